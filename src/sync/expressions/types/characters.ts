const surrogate = /[\ud800-\udfff]/;

/** Counts code points, as most of Flink's string functions do. */
export function characterCount(text: string): number {
  return surrogate.test(text) ? [...text].length : text.length;
}

export function sliceCharacters(text: string, start: number, end?: number): string {
  return surrogate.test(text) ? [...text].slice(start, end).join('') : text.slice(start, end);
}

/** Half of a surrogate pair becomes `?` when Flink encodes it. */
export function withoutBrokenPairs(text: string): string {
  return text.replace(/\p{Surrogate}/gu, '?');
}

export function trimCharacters(text: string, characters: string, side: string = 'BOTH'): string {
  const parts = surrogate.test(text) ? [...text] : text;
  let start = 0;
  let end = parts.length;
  while (side !== 'TRAILING' && start < end && characters.includes(parts[start])) start++;
  while (side !== 'LEADING' && end > start && characters.includes(parts[end - 1])) end--;
  return sliceCharacters(text, start, end);
}

const controlsAndSpace = String.fromCharCode(...Array(33).keys());

/** Java's `String.trim`. */
export function trimControls(text: string): string {
  return trimCharacters(text, controlsAndSpace);
}

/** Java's number parsers read the digits of every script. Unicode lays each set out from zero to nine. */
export function withAsciiDigits(text: string): string {
  return text.replace(/(?=[\u0660-\uffff])\p{Nd}/gu, (digit) => {
    let value = 0;
    while (/\p{Nd}/u.test(String.fromCharCode(digit.charCodeAt(0) - value - 1))) value++;
    return String(value % 10);
  });
}
