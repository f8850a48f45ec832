import { InputError, type Position } from '../diagnostics/errors.js';
import { positionIn } from '../text/script.js';

export type Options = Readonly<Record<string, string>>;

const gap = /(?:[\s,]+|(?:#|--|\/\/).*)*/y;
const quoted = /'[^']*(?:''[^']*)*'/y;
const bareKey = /[^\s=,']+/y;
const equalsSign = /[ \t]*=(?:\s*(?=')(?!'[^']*'[ \t]*=)|[ \t]*)/y;
// A comma ends a value only where another pair or nothing follows, so a list of brokers needs no quotes. Double
// quotes are kept, and shield the commas of a JAAS string.
const bareValue = /(?:"[^"\r\n]*"|[^,"\r\n]+|"|,(?![ \t,]*(?:$|(?:'[^']*'|[^\s=,']+)[ \t]*=)))*/my;
const valueEnd = /[ \t]*(?:,|$)/my;

/** `textOf` gives the final text of a key or value from its offsets. */
export function readOptionList(
  text: string,
  positionAt: (offset: number) => Position | undefined,
  textOf = (start: number, end: number): string => text.slice(start, end),
): Options {
  let at = 0;

  function take(pattern: RegExp): boolean {
    pattern.lastIndex = at;
    const found = pattern.test(text);
    if (found) at = pattern.lastIndex;
    return found;
  }

  // The text may hold a password, so a message points at it and does not quote it.
  function fail(problem: string): never {
    throw new InputError(problem, positionAt(at));
  }

  function side(bare: RegExp): string {
    const start = at;
    if (text[at] !== "'") {
      if (!take(bare)) fail('Expected a key before "=".');
      return textOf(start, start + text.slice(start, at).trimEnd().length);
    }
    if (!take(quoted)) fail('This quote is never closed.');
    return textOf(start + 1, at - 1).replaceAll("''", "'");
  }

  const entries: [string, string][] = [];
  while (take(gap) && at < text.length) {
    const key = side(bareKey);
    if (!take(equalsSign)) fail('Expected "=" and a value: options are key=value pairs, split by commas or lines.');
    entries.push([key, side(bareValue)]);
    if (!take(valueEnd))
      fail(`Expected a comma or a new line after the value of "${key}". Write a quote inside quotes as ''.`);
  }
  return Object.fromEntries(entries);
}

/** Reads `k=v` pairs split by commas or lines. Either side may be in single quotes. */
export function parseOptionList(text: string, position?: Position): Options {
  return readOptionList(text, (offset) => position && positionIn({ text, position }, offset));
}
