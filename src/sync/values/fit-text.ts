import type { ColumnType } from '../../databases/tables/column-type.js';
import { BadValue } from '../../diagnostics/bad-value.js';
import { membersOf } from '../json/json-value.js';
import { expectEnd, skipSpace, skipValue } from '../json/scanner.js';
import type { Fit, ValueContext } from './value-context.js';

/** Checks the characters of any text. For kinds that only the database can parse, this is the only check. */
export function fitCharacters(context: ValueContext): (text: string) => string {
  return (text) => {
    if (!text.isWellFormed()) throw new BadValue(text, 'holds half of a surrogate pair, which is no character');
    return withoutNul(text, text.includes('\0') ? text.replaceAll('\0', '') : text, context);
  };
}

function withoutNul(text: string, stripped: string, context: ValueContext): string {
  if (context.nulCharacters === 'keep' || stripped.length === text.length) return text;
  if (context.nulCharacters === 'fail') {
    throw new BadValue(text, 'holds NUL, which PostgreSQL cannot store; data.sync.nul-characters=strip removes it');
  }
  context.note('nul-stripped');
  return stripped;
}

export function fitText({ name, length = Infinity, fixed }: ColumnType, context: ValueContext): Fit {
  const characters = fitCharacters(context);
  return (value) => {
    const text = characters(value);
    if (text.length <= length) return text;
    const unpadded = fixed ? text.replace(/ +$/, '') : text;
    const count = [...unpadded].length;
    if (count > length) throw new BadValue(text, `has ${count} characters, too long for ${name}`);
    return unpadded;
  };
}

export function fitUuid(text: string): string {
  const parts = /^([0-9a-f]{8})-?([0-9a-f]{4})-?([0-9a-f]{4})-?([0-9a-f]{4})-?([0-9a-f]{12})$/.exec(text.toLowerCase());
  if (!parts) throw new BadValue(text, 'is not a UUID');
  return parts.slice(1).join('-');
}

function checkJson(text: string): void {
  const bytes = Buffer.from(text);
  try {
    expectEnd(bytes, skipValue(bytes, skipSpace(bytes, 0)));
  } catch {
    throw new BadValue(text, 'is not JSON');
  }
}

export function fitJson({ name }: ColumnType, context: ValueContext): Fit {
  const characters = fitCharacters(context);
  return (value) => {
    const text = characters(value);
    checkJson(text);
    if (name !== 'jsonb') return text;
    const stripped = text.replace(/\\u0000|(\\.)/g, '$1');
    return withoutNul(text, stripped, context);
  };
}

export function quotedElement(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** Debezium sends an hstore as a JSON object, or as the text of one. */
export function fitHstore(context: ValueContext): Fit {
  const characters = fitCharacters(context);
  return (text) => {
    if (!text.startsWith('{')) return characters(text);
    checkJson(text);
    const pairs = [...membersOf({ token: 'object', text })].map(
      ([key, value]) => `${quotedElement(key)}=>${value ? quotedElement(value.text) : 'NULL'}`,
    );
    return characters(pairs.join(','));
  };
}

export function fitBinary({ name, length = Infinity, fixed }: ColumnType): Fit {
  return (hex) => {
    if (hex.length % 2 !== 0 || /[^0-9a-f]/.test(hex)) throw new BadValue(hex, 'is not bytes');
    if (hex.length > length * 2) throw new BadValue(hex, `has ${hex.length / 2} bytes, too long for ${name}`);
    return fixed && length < Infinity ? hex.padEnd(length * 2, '0') : hex;
  };
}

export function fitBits({ name, length = Infinity, fixed }: ColumnType): Fit {
  return (text) => {
    let bits = text === 'true' ? '1' : text === 'false' ? '0' : text;
    if (/[^01]/.test(bits)) throw new BadValue(text, 'is not a string of bits');
    if (fixed && length < Infinity) bits = bits.replace(/^0+/, '').padStart(length, '0');
    if (bits.length > length) throw new BadValue(text, `has too many bits for ${name}`);
    return bits;
  };
}
