// Values as words on one line, for jvm/worker, which has no JSON parser. A word's first character is its kind:
//   n null   b boolean   s text (UTF-16BE in base64)   i integer   d exact decimal   f double   t epoch milliseconds
//   [ a list of that many values   { a map of that many keys and values
import type { ParamValue } from '../sql/params.js';

export function writeWire(value: ParamValue): string {
  if (value === null || value === undefined) return 'n';
  if (typeof value === 'boolean') return `b${value}`;
  if (typeof value === 'string') return `s${Buffer.from(value, 'utf16le').swap16().toString('base64')}`;
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) return `i${value as bigint | number}`;
  if (typeof value === 'number') return `f${value}`;
  if (value instanceof Date) return `t${value.getTime()}`;
  if (Array.isArray(value)) return [`[${value.length}`, ...value.map(writeWire)].join(' ');
  const entries = Object.entries(value);
  return [`{${entries.length}`, ...entries.flat().map(writeWire)].join(' ');
}

export function readWire(line: string): ParamValue {
  const words = line.split(' ');
  let index = 0;
  function read(): ParamValue {
    const word = words[index++];
    const text = word.slice(1);
    switch (word[0]) {
      case 'n':
        return null;
      case 'b':
        return text === 'true';
      case 's':
        return Buffer.from(text, 'base64').swap16().toString('utf16le');
      case 'd':
        return exactNumber(text);
      case 'f':
        return Number(text);
      case 't':
        return new Date(Number(text));
      case '[':
        return Array.from({ length: Number(text) }, read);
      case '{':
        return Object.fromEntries(Array.from({ length: Number(text) }, () => [read(), read()]));
      default:
        throw new Error(`Unknown kind of value from Java: ${word[0]}`);
    }
  }
  return read();
}

/** A number where that keeps every digit, else a bigint, else the digits as text. */
function exactNumber(digits: string): ParamValue {
  const number = Number(digits);
  if (!digits.includes('.')) return Number.isSafeInteger(number) ? number : BigInt(digits);
  return String(number) === digits ? number : digits;
}
