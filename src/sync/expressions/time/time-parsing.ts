import { escapeRegExp } from '../../../text/escape-regexp.js';
import { daysInMonth, epochDay, secondsPerDay } from '../../../time/calendar.js';
import { trimControls, withAsciiDigits } from '../types/characters.js';
import type { Timestamp } from '../types/expression-value.js';
import { notSupported } from '../types/unsupported-expression.js';
import { dateTimeOf, type PatternPart, splitPattern } from './date-pattern.js';
import { legacyDate, lenientSeconds } from './legacy-time.js';

// These read text as Flink does, with all its leniency. Undefined means that Flink cannot read it.

/** For CAST and TO_DATE: the month and the day may be left out, and whatever follows a space is ignored. */
export function parseDate(text: string): number | undefined {
  const space = text.indexOf(' ');
  const parts = (space > 0 ? text.slice(0, space) : text).split('-').map(trimControls);
  if (parts.length > 3) return undefined;
  const numbers = [];
  for (const part of parts) {
    if (!/^\d+$/.test(part)) return undefined;
    if (Number(part) >= 2 ** 31) throw new Error(`${part} is out of range in the date '${text}'`);
    numbers.push(Number(part));
  }
  const [year, month = 1, day = 1] = numbers;
  const valid = year <= 9999 && month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
  return valid ? epochDay(year, month, day) : undefined;
}

/** By pattern letter. `S` is in nanoseconds. */
type Fields = Partial<Record<string, number>>;

/** java.time's "smart" rules: 30 February is the month's last day, and 24:00:00 is the next day's start. */
function resolve({ y = 0, M, d, H, m, s, S }: Fields, precision: number): Timestamp | undefined {
  const [month, day, hour, minute, second, nanos] = [M ?? 1, d ?? 1, H ?? 0, m ?? 0, s ?? 0, S ?? 0];
  const wholeTime = (m !== undefined || s === undefined) && ((m !== undefined && s !== undefined) || S === undefined);
  const endOfDay = hour === 24 && wholeTime && minute + second + nanos === 0;
  const validDate = y >= 1 && month >= 1 && month <= 12 && day >= 1 && day <= 31;
  if (!(validDate && (hour < 24 || endOfDay) && minute < 60 && second < 60)) return undefined;
  const days = epochDay(y, month, Math.min(day, daysInMonth(y, month)));
  const hours = endOfDay && (M === undefined || d === undefined) ? 0 : hour;
  return {
    seconds: days * secondsPerDay + hours * 3600 + minute * 60 + second,
    nanos: nanos - (nanos % 10 ** (9 - precision)),
  };
}

function nanosOf(fraction: string): number {
  return Number(fraction.padEnd(9, '0'));
}

// Flink's pattern has `[MM][M]` for each field, so it may be empty, or be there twice with the same value.
function optionalField(digits: string | undefined): number | undefined {
  if (!digits) return undefined;
  const value = Number(digits.slice(0, 2));
  return digits.length <= 2 || Number(digits.slice(2)) === value ? value : NaN;
}

const yearSource = String.raw`(\d{4}|\+\d{5,8})`;
const defaultSyntax = new RegExp(String.raw`^${yearSource}-(\d*)-(\d*)(?: (\d*):(\d*):(\d*)(?:\.(\d{0,9}))?)?$`);

/** For CAST, and TO_TIMESTAMP without a pattern. */
export function parseTimestamp(text: string, precision: number): Timestamp | undefined {
  const parts = defaultSyntax.exec(text);
  // Where the month is empty, Java takes the day with its hyphen for a negative month.
  if (!parts || (!parts[2] && parts[3])) return undefined;
  const [M, d, H, m, s] = parts.slice(2, 7).map(optionalField);
  const S = parts[7] === undefined ? undefined : nanosOf(parts[7]);
  return resolve({ y: Number(parts[1]), M, d, H, m, s, S }, precision);
}

const jdbcSyntax =
  /^([+\d]\d{3})-([+\d]?\d)-([+\d]?\d)(?: ([+-]?\d{1,9}):([+-]?\d{1,9}):([+-]?\d{1,9})(?:\.([+\d]\d{0,8}))?)?$/;

/** java.sql.Timestamp.valueOf and Date.valueOf. */
function parseJdbcTimestamp(text: string): Timestamp | undefined {
  const parts = jdbcSyntax.exec(withAsciiDigits(trimControls(text)));
  if (!parts || parts[7] === '+') return undefined;
  const [y, M, d, H, m, s] = parts.slice(1, 7).map((digits) => Number(digits ?? 0));
  if (M < 1 || M > 12 || d < 1 || d > 31) return undefined;
  const seconds = lenientSeconds(y, M, d, H * 3600 + m * 60 + s);
  const { date, secondOfDay } = dateTimeOf({ seconds, nanos: 0 }, legacyDate);
  const year = date.year > 0 ? date.year : 1 - date.year;
  if (date.day > daysInMonth(year, date.month)) return undefined;
  return {
    seconds: epochDay(year, date.month, date.day) * secondsPerDay + secondOfDay,
    nanos: nanosOf(parts[7] ?? ''),
  };
}

function partSource(part: PatternPart): string {
  if (typeof part === 'string') return escapeRegExp(part);
  if (part.letter === 'y') return yearSource;
  return part.width === 1 && part.letter !== 'S' ? String.raw`(\d{1,19})` : String.raw`(\d{${part.width}})`;
}

/** Whether it is unclear where a part's digits end. Java needs fixed widths for adjacent parts, except a first year. */
function isAmbiguous(part: PatternPart, next: PatternPart = ''): boolean {
  if (typeof part === 'string') return /\d/.test(part);
  return typeof next !== 'string' && (next.letter === 'y' || part.width === 1 || next.width === 1);
}

/** For TO_TIMESTAMP with a pattern. Text that does not match it gets a second chance in JDBC's syntax. */
export function timestampParser(pattern: string): (text: string) => Timestamp | undefined {
  const parts = splitPattern(pattern, /^(yyyy|[MdHms]{1,2}|S{1,9})$/);
  const letters = parts.flatMap((part) => (typeof part === 'string' ? [] : part.letter));
  const isComplete = [...'yMdHmsS'.slice(0, Math.max(letters.length, 3))].every((letter) => letters.includes(letter));
  if (!isComplete || letters.length > 7 || parts.some((part, index) => isAmbiguous(part, parts[index + 1]))) {
    throw notSupported(`TO_TIMESTAMP with the pattern '${pattern}'`);
  }
  const syntax = new RegExp(`^${parts.map(partSource).join('')}$`);
  return (text) => {
    const match = syntax.exec(text);
    if (!match) return parseJdbcTimestamp(text);
    const fields: Fields = {};
    letters.forEach((letter, index) => (fields[letter] = (letter === 'S' ? nanosOf : Number)(match[index + 1])));
    return resolve(fields, 3) ?? parseJdbcTimestamp(text);
  };
}
