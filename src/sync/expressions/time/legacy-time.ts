import { type CivilDate, civilDate, epochDay, secondsPerDay } from '../../../time/calendar.js';
import type { TimeZone } from '../../../time/time-zone.js';
import { withAsciiDigits } from '../types/characters.js';
import type { Timestamp } from '../types/expression-value.js';
import { UnsupportedExpression } from '../types/unsupported-expression.js';
import { splitPattern } from './date-pattern.js';

// Some of Flink's functions use java.util's calendar and zones, which differ from java.time's for early dates.

/** Earlier days are counted in the Julian calendar. */
export const firstGregorianDay = epochDay(1582, 10, 15);
const julianMarchOfYearZero = epochDay(0, 3, 1) - 2;
const daysPerFourYears = 1461;

export function legacyDate(days: number): CivilDate {
  if (days >= firstGregorianDay) return civilDate(days);
  // Any four Julian years from a 1 March are laid out like the Gregorian ones from 1 March 2000.
  const cycles = Math.floor((days - julianMarchOfYearZero) / daysPerFourYears);
  const { year, month, day } = civilDate(
    epochDay(2000, 3, 1) + days - julianMarchOfYearZero - cycles * daysPerFourYears,
  );
  return { year: year - 2000 + cycles * 4, month, day };
}

/** The wall clock of fields that may be out of range, which carry over as in a lenient Calendar. */
export function lenientSeconds(year: number, month: number, day: number, seconds: number): number {
  const carried = Math.floor((month - 1) / 12);
  const [y, m] = [year + carried, month - carried * 12];
  const gregorian = epochDay(y, m, day) * secondsPerDay + seconds;
  if (year >= 1582 && gregorian >= firstGregorianDay * secondsPerDay) return gregorian;
  const cycles = Math.floor(y / 4);
  const sinceMarch = epochDay(2004 + y - cycles * 4, m, day) - epochDay(2004, 3, 1);
  return (julianMarchOfYearZero + cycles * daysPerFourYears + sinceMarch) * secondsPerDay + seconds;
}

const startOfLegacyRules = epochDay(1900, 1, 1) * secondsPerDay;

// For these zones, java.util has an unexpected standard offset, or lacks the changes after 2037.
const irregularZones = /^(Africa\/(Casablanca|El_Aaiun|Windhoek)|Asia\/(Gaza|Hebron))$/i;

/** A zone as java.util.TimeZone sees it: the current standard offset before 1900, and the later of two equal times. */
export function legacyZone(zone: TimeZone): TimeZone {
  if (zone.fixedOffset !== undefined) return zone;
  if (irregularZones.test(zone.id)) throw new UnsupportedExpression(`Unix times in ${zone.id} are not supported`);
  const standard = Math.min(...[1, 7].map((month) => zone.offsetAt(epochDay(2100, month, 1) * secondsPerDay)));
  const offsetAt = (seconds: number): number => (seconds < startOfLegacyRules ? standard : zone.offsetAt(seconds));
  const toInstant = (wall: number): number => {
    const after = offsetAt(wall + secondsPerDay);
    return wall - (offsetAt(wall - after) === after ? after : offsetAt(wall - secondsPerDay));
  };
  return { id: zone.id, offsetAt, toInstant };
}

/** Reads a wall clock as a lenient SimpleDateFormat does, which ignores whatever follows the pattern. */
export function legacyParser(pattern: string): (text: string) => Timestamp | undefined {
  const parts = splitPattern(pattern, /^(yyyy|[MdHms]{1,2}|SSS)$/);
  return (original) => {
    const text = withAsciiDigits(original);
    const fields: Record<string, number> = { y: 1970, M: 1, d: 1, H: 0, m: 0, s: 0, S: 0 };
    let at = 0;
    for (const [index, part] of parts.entries()) {
      if (typeof part === 'string') {
        if (!original.startsWith(part, at)) return undefined;
        at += part.length;
        continue;
      }
      const end = typeof parts[index + 1] === 'object' ? at + part.width : text.length;
      const number = /^[ \t]*(-?\d+(?:E-?\d+)?|NaN|-?∞)/.exec(text.slice(at, end));
      if (!number || end > text.length) return undefined;
      fields[part.letter] = Math.trunc(Number(number[1]));
      at += number[0].length;
    }
    if (at === 0) return undefined;
    const { y, M, d, H, m, s, S } = fields;
    // Java would wrap them into an unrelated date.
    if (!(Math.abs(y) < 1e8 && Object.values(fields).every((value) => Math.abs(value) < 2 ** 31))) {
      throw new Error(`a number in the date '${original}' is out of range`);
    }
    const carried = Math.floor(S / 1000);
    return { seconds: lenientSeconds(y, M, d, H * 3600 + m * 60 + s + carried), nanos: (S - carried * 1000) * 1e6 };
  };
}
