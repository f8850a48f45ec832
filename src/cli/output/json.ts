/** JSON in which an integer too large for a number is a string of its digits, and each string passes through `edit`. */
export function toJson(value: unknown, { indent = 0, edit = (text: string) => text } = {}): string {
  const replacer = (_key: string, item: unknown): unknown => {
    if (typeof item === 'bigint') return Number.isSafeInteger(Number(item)) ? Number(item) : String(item);
    if (typeof item === 'number' && !Number.isFinite(item)) return String(item);
    return typeof item === 'string' ? edit(item) : item;
  };
  return JSON.stringify(value, replacer, indent);
}
