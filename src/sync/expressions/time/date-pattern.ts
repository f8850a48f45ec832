import { type CivilDate, civilDate, secondsPerDay } from '../../../time/calendar.js';
import type { Timestamp } from '../types/expression-value.js';
import { notSupported } from '../types/unsupported-expression.js';

export const defaultPattern = 'yyyy-MM-dd HH:mm:ss';

export interface PatternField {
  readonly letter: string;
  readonly width: number;
}

/** Literal text, or a run of one pattern letter. */
export type PatternPart = string | PatternField;

/** Splits a Java date pattern, and refuses it unless each run of a letter matches `supported`. */
export function splitPattern(pattern: string, supported: RegExp): PatternPart[] {
  return [...pattern.matchAll(/([A-Za-z])\1*|''|'(?:[^']|'')+'|[^]/g)].map(([text, letter]) => {
    if (letter ? !supported.test(text) : /^['[\]{}#]$/.test(text)) {
      throw notSupported(`${text} in the date pattern '${pattern}'`);
    }
    if (letter) return { letter, width: text.length };
    return text.length > 2 ? text.slice(1, -1).replaceAll("''", "'") : text[0];
  });
}

/** A local date and time, split so that each part is a safe integer for every year that Java can print. */
export interface DateTime {
  readonly date: CivilDate;
  readonly secondOfDay: number;
  readonly nanos: number;
}

export function dateTimeOf({ seconds, nanos }: Timestamp, calendar: (days: number) => CivilDate = civilDate): DateTime {
  const days = Math.floor(seconds / secondsPerDay);
  return { date: calendar(days), secondOfDay: seconds - days * secondsPerDay, nanos };
}

const yearOfEra = ({ date: { year } }: DateTime): number => (year > 0 ? year : 1 - year);

const numericFields: Readonly<Record<string, (dateTime: DateTime) => number>> = {
  y: yearOfEra,
  M: ({ date }) => date.month,
  d: ({ date }) => date.day,
  H: ({ secondOfDay }) => Math.floor(secondOfDay / 3600),
  h: ({ secondOfDay }) => Math.floor(secondOfDay / 3600) % 12 || 12,
  m: ({ secondOfDay }) => Math.floor(secondOfDay / 60) % 60,
  s: ({ secondOfDay }) => secondOfDay % 60,
};

/** The Java class whose rules apply: SimpleDateFormat, or DateTimeFormatter. */
export type PatternRules = 'legacy' | 'java.time';

function partPrinter(part: PatternPart, rules: PatternRules): (dateTime: DateTime) => string {
  if (typeof part === 'string') return () => part;
  const { letter, width } = part;
  if (letter === 'S') return ({ nanos }) => String(nanos).padStart(9, '0').slice(0, width);
  const field = numericFields[letter];
  const print = (dateTime: DateTime): string => String(field(dateTime)).padStart(width, '0');
  if (letter === 'y' && width === 2) return (dateTime) => print(dateTime).slice(-2);
  if (letter === 'y' && rules === 'java.time')
    return (dateTime) => (field(dateTime) > 9999 ? '+' : '') + print(dateTime);
  return print;
}

export function patternPrinter(pattern: string, rules: PatternRules): (dateTime: DateTime) => string {
  const supported = rules === 'legacy' ? /^(yy|yyyy|[MdHhms]{1,2}|SSS)$/ : /^(yy|yyyy|[MdHhms]{1,2}|S{1,9})$/;
  const printers = splitPattern(pattern, supported).map((part) => partPrinter(part, rules));
  return (dateTime) => printers.reduce((text, print) => text + print(dateTime), '');
}
