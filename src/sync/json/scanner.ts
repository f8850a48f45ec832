import { syncLimits } from '../../diagnostics/limits.js';

/**
 * A strict JSON scanner over bytes. Each function takes the position where something starts and returns the position
 * after it, so a value is a range of the message and no number ever passes through a double.
 */

export const QUOTE = 0x22;
const COMMA = 0x2c;
export const MINUS = 0x2d;
export const DOT = 0x2e;
export const ZERO = 0x30;
const COLON = 0x3a;
export const OPEN_BRACKET = 0x5b;
export const BACKSLASH = 0x5c;
export const CLOSE_BRACKET = 0x5d;
export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;
export const LETTER_N = 0x6e;

export class JsonSyntaxError extends Error {
  constructor(bytes: Buffer, position: number, expected: string) {
    const found = position < bytes.length ? JSON.stringify(String.fromCharCode(bytes[position])) : 'the end';
    super(`broken JSON at byte ${position}: expected ${expected}, found ${found}`);
  }
}

export function skipSpace(bytes: Buffer, position: number): number {
  for (; position < bytes.length; position++) {
    const byte = bytes[position];
    if (byte > 0x20 || (byte !== 0x20 && byte !== 0x0a && byte !== 0x0d && byte !== 0x09)) break;
  }
  return position;
}

function skipString(bytes: Buffer, position: number): number {
  for (position++; position < bytes.length; position++) {
    const byte = bytes[position];
    if (byte > QUOTE && byte !== BACKSLASH) continue;
    if (byte === QUOTE) return position + 1;
    if (byte === BACKSLASH) position = lastOfEscape(bytes, position);
    else if (byte < 0x20) break;
  }
  throw new JsonSyntaxError(bytes, position, 'the rest of a string');
}

function lastOfEscape(bytes: Buffer, position: number): number {
  const letter = String.fromCharCode(bytes[position + 1]);
  if ('"\\/bfnrt'.includes(letter)) return position + 1;
  if (letter === 'u' && /^[0-9a-f]{4}$/i.test(bytes.toString('latin1', position + 2, position + 6)))
    return position + 5;
  throw new JsonSyntaxError(bytes, position + 1, 'an escape');
}

export function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= 0x39;
}

function skipDigits(bytes: Buffer, start: number, expected: string): number {
  let position = start;
  while (position < bytes.length && isDigit(bytes[position])) position++;
  if (position === start) throw new JsonSyntaxError(bytes, position, expected);
  return position;
}

function skipNumber(bytes: Buffer, position: number): number {
  if (bytes[position] === MINUS) position++;
  position = bytes[position] === ZERO ? position + 1 : skipDigits(bytes, position, 'a value');
  if (bytes[position] === DOT) position = skipDigits(bytes, position + 1, 'a digit');
  if ((bytes[position] | 0x20) !== 0x65) return position;
  position++;
  if (bytes[position] === MINUS || bytes[position] === 0x2b) position++;
  return skipDigits(bytes, position, 'an exponent');
}

function skipWord(bytes: Buffer, position: number, word: string): number {
  for (let index = 1; index < word.length; index++) {
    if (bytes[position + index] !== word.charCodeAt(index)) throw new JsonSyntaxError(bytes, position + index, word);
  }
  return position + word.length;
}

export function skipKey(bytes: Buffer, position: number): number {
  if (bytes[position] !== QUOTE) throw new JsonSyntaxError(bytes, position, 'a name in quotes');
  return skipString(bytes, position);
}

/** From the end of a member's name to the start of its value. */
export function skipColon(bytes: Buffer, position: number): number {
  position = skipSpace(bytes, position);
  if (bytes[position] !== COLON) throw new JsonSyntaxError(bytes, position, '":"');
  return skipSpace(bytes, position + 1);
}

/** From the opening of an object or array to its first item. If it is empty, returns `~end`, which is negative. */
export function firstItem(bytes: Buffer, position: number, close: number): number {
  position = skipSpace(bytes, position + 1);
  return bytes[position] === close ? ~(position + 1) : position;
}

/** From the end of an item to the next one. After the last item, returns `~end` of the object or array. */
export function nextItem(bytes: Buffer, position: number, close: number): number {
  position = skipSpace(bytes, position);
  if (bytes[position] === COMMA) return skipSpace(bytes, position + 1);
  if (bytes[position] === close) return ~(position + 1);
  throw new JsonSyntaxError(bytes, position, `"," or "${String.fromCharCode(close)}"`);
}

function skipItems(bytes: Buffer, position: number, close: number, depth: number): number {
  if (depth === syncLimits.jsonNesting) throw new JsonSyntaxError(bytes, position, `at most ${depth} levels`);
  position = firstItem(bytes, position, close);
  while (position >= 0) {
    if (close === CLOSE_BRACE) position = skipColon(bytes, skipKey(bytes, position));
    position = nextItem(bytes, skipValue(bytes, position, depth + 1), close);
  }
  return ~position;
}

export function skipValue(bytes: Buffer, position: number, depth = 0): number {
  switch (bytes[position]) {
    case QUOTE:
      return skipString(bytes, position);
    case LETTER_N:
      return skipWord(bytes, position, 'null');
    case 0x74:
      return skipWord(bytes, position, 'true');
    case 0x66:
      return skipWord(bytes, position, 'false');
    case OPEN_BRACE:
      return skipItems(bytes, position, CLOSE_BRACE, depth);
    case OPEN_BRACKET:
      return skipItems(bytes, position, CLOSE_BRACKET, depth);
    default:
      return skipNumber(bytes, position);
  }
}

/** Nothing but white space may follow a document. */
export function expectEnd(bytes: Buffer, position: number): void {
  position = skipSpace(bytes, position);
  if (position < bytes.length) throw new JsonSyntaxError(bytes, position, 'the end');
}
