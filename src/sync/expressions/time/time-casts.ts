import type { FlinkType } from '../../../sql/flink-type.js';
import { civilDate, formatCivilDate, secondsPerDay, timeText } from '../../../time/calendar.js';
import type { TimeZone } from '../../../time/time-zone.js';
import type { Timestamp } from '../types/expression-value.js';
import { lengthOf } from '../types/type-rules.js';

export function timestampOfMillis(millis: number): Timestamp {
  const seconds = Math.floor(millis / 1000) + 0;
  return { seconds, nanos: (millis - seconds * 1000) * 1e6 };
}

export function toWallClock({ seconds, nanos }: Timestamp, zone: TimeZone): Timestamp {
  return { seconds: seconds + zone.offsetAt(seconds), nanos };
}

export function toInstant({ seconds, nanos }: Timestamp, zone: TimeZone): Timestamp {
  return { seconds: zone.toInstant(seconds), nanos };
}

/** Whole seconds, rounded towards 1970 as Java's division of milliseconds is. */
export function truncatedSeconds({ seconds, nanos }: Timestamp): number {
  return seconds < 0 && nanos >= 1e6 ? seconds + 1 : seconds;
}

/** Flink keeps nanoseconds that have at most `precision` digits, and rounds milliseconds towards 1970. */
function truncate(value: Timestamp, precision: number): Timestamp {
  const { seconds, nanos } = value;
  if (String(nanos).length <= precision) return value;
  const unit = 10 ** (9 - precision);
  const kept = nanos - (nanos % unit) + (seconds < 0 && nanos % unit >= 1e6 ? unit : 0);
  return kept === 1e9 ? { seconds: seconds + 1, nanos: 0 } : { seconds, nanos: kept };
}

export function timestampConverter(from: FlinkType, to: FlinkType, zone: TimeZone): (value: Timestamp) => Timestamp {
  const move = to.name === 'TIMESTAMP' ? toWallClock : toInstant;
  const moved = from.name === to.name ? (value: Timestamp) => value : (value: Timestamp) => move(value, zone);
  return lengthOf(from) <= lengthOf(to) ? moved : (value) => truncate(moved(value), lengthOf(to));
}

/** Before 1970, Flink takes a TIMESTAMP that is not midnight to the next day. */
export function dayOfTimestamp(value: Timestamp): number {
  return Math.trunc(truncatedSeconds(value) / secondsPerDay) + 0;
}

export function dayOfInstant(value: Timestamp, zone: TimeZone): number {
  return Math.floor(toWallClock(value, zone).seconds / secondsPerDay);
}

/** Flink prints only the last four digits of a year, and garbage for a year before 0. */
export function castDateText(days: number): string {
  const { year, month, day } = civilDate(days);
  if (year < 0) throw new Error(`cannot cast a date in the year ${1 - year} BC to text`);
  return formatCivilDate(year % 10_000, month, day);
}

export function castTimestampText({ seconds, nanos }: Timestamp, precision: number): string {
  const days = Math.floor(seconds / secondsPerDay);
  const fraction = String(nanos).padStart(9, '0').replace(/0+$/, '').padEnd(precision, '0');
  return `${castDateText(days)} ${timeText(seconds - days * secondsPerDay)}${fraction && '.'}${fraction}`;
}
