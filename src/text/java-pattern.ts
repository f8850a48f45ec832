import { InputError } from '../diagnostics/errors.js';

/** Java's classes cover only ASCII, except `L`. For `L`, we count every character from U+00C0 on as a letter. */
const posixClasses: Readonly<Record<string, string>> = {
  Lower: 'a-z',
  Upper: 'A-Z',
  Alpha: 'a-zA-Z',
  L: 'a-zA-Z\\u00c0-\\uffff',
  Digit: '0-9',
  Alnum: 'a-zA-Z0-9',
  XDigit: '0-9a-fA-F',
  Punct: '!-/:-@\\[-`{-~',
};

const tokens = /\\Q(.*?)(?:\\E|$)|\\p\{(\w+)\}|\\.|&&|./gs;

/** Compiles a Java regular expression that matches whole names. What JavaScript would read otherwise is refused. */
export function wholeMatch(pattern: string, option = 'The pattern'): RegExp {
  const refuse = (reason: string): never => {
    throw new InputError(`${option} "${pattern}" cannot be used: ${reason}`);
  };
  const ignoreCase = pattern.startsWith('(?i)');
  let inClass = false;
  const translate = (token: string, quoted?: string, className?: string): string => {
    if (quoted !== undefined) return quoted.replace(/\W/g, '\\$&');
    if (className !== undefined && Object.hasOwn(posixClasses, className)) {
      return inClass ? posixClasses[className] : `[${posixClasses[className]}]`;
    }
    if (token === '\\A') return '^';
    if (token === '\\z' || token === '\\Z') return '$';
    if (/^\\(?![dDwWsSbBxuk])[a-zA-Z]/.test(token)) refuse(`${token} is not supported`);
    if (inClass && (token === '[' || token === '&&')) refuse(`${token} inside a character class is not supported`);
    if (token === '[' || token === ']') inClass = token === '[';
    return token;
  };
  const source = pattern.slice(ignoreCase ? 4 : 0).replace(tokens, translate);
  try {
    return new RegExp(`^(?:${new RegExp(source).source})$`, ignoreCase ? 'i' : '');
  } catch (error) {
    return refuse((error as Error).message.replace(/^.*: /, '').toLowerCase());
  }
}
