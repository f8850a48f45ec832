export interface LoginModule {
  readonly className: string;
  readonly options: ReadonlyMap<string, string>;
}

const tokens = /\s+|\/\/.*|\/\*[^]*?\*\/|"((?:[^"\\]|\\[^])*)"|'((?:[^'\\]|\\[^])*)'|([=;])|([^\s=;"']+)|[^]/g;
const escapes: Readonly<Record<string, string>> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** Parses `<class> <flag> name="value" …;`. Returns undefined otherwise, as an error could show the password. */
export function parseJaas(text: string): LoginModule | undefined {
  const words: string[] = [];
  let shape = '';
  for (const [token, doubleQuoted, singleQuoted, sign, bare] of text.matchAll(tokens)) {
    const quoted = doubleQuoted ?? singleQuoted;
    if (quoted !== undefined || bare !== undefined) words.push(bare ?? unescape(quoted));
    if (!/^(\s|\/[/*])/.test(token)) shape += sign ?? ((quoted ?? bare) === undefined ? '?' : 'w');
  }
  const [className, flag, ...pairs] = words;
  if (!/^ww(w=w)*;$/.test(shape) || !/^(required|requisite|sufficient|optional)$/i.test(flag)) return undefined;
  const options = new Map<string, string>();
  for (let at = 0; at < pairs.length; at += 2) options.set(pairs[at], pairs[at + 1]);
  return { className, options };
}

/** The escapes of Java's StreamTokenizer, with which Kafka reads the string. */
function unescape(text: string): string {
  return text.replace(/\\(?:([0-3][0-7]{2}|[0-7]{1,2})|([^]))/g, (_, octal: string | undefined, other: string) =>
    octal ? String.fromCharCode(parseInt(octal, 8)) : (escapes[other] ?? other),
  );
}
