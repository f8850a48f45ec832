import type { FlinkType } from '../../../sql/flink-type.js';
import { civilDate, daysInMonth, epochDay, secondsPerDay } from '../../../time/calendar.js';
import type { TimeZone } from '../../../time/time-zone.js';
import { type DateTime, dateTimeOf, defaultPattern, patternPrinter } from '../time/date-pattern.js';
import { firstGregorianDay, legacyDate, legacyParser, legacyZone } from '../time/legacy-time.js';
import { dayOfInstant, timestampOfMillis, toInstant, toWallClock, truncatedSeconds } from '../time/time-casts.js';
import { parseDate, parseTimestamp, timestampParser } from '../time/time-parsing.js';
import {
  type Call,
  constantArgument,
  expectArguments,
  type Expression,
  type Functions,
  strict,
} from '../types/expression.js';
import type { ExpressionValue, Timestamp } from '../types/expression-value.js';
import { type Integer, isInteger } from '../types/integers.js';
import {
  bigintType,
  dateType,
  doubleType,
  isApproximate,
  isDateOrTimestamp,
  isInt,
  isNumeric,
  isText,
  isTimestamp,
  stringType,
} from '../types/type-rules.js';
import { notSupported, UnsupportedExpression } from '../types/unsupported-expression.js';
import { convert, integerOfDouble } from './casts.js';

const timestampType: FlinkType = { name: 'TIMESTAMP', precision: 3 };
const instantType: FlinkType = { name: 'TIMESTAMP_LTZ', precision: 3 };

const startOfYearZero = epochDay(0, 1, 1) * secondsPerDay;
const startOfGregorian = firstGregorianDay * secondsPerDay;
const endOfYear9999 = epochDay(10_000, 1, 1) * secondsPerDay;

function currentTime(call: Call, type: FlinkType, compute: (now: Timestamp) => ExpressionValue): Expression {
  expectArguments(call, []);
  return { type, evaluate: () => compute(timestampOfMillis(Date.now())) };
}

function unixDateTime(seconds: Integer, zone: TimeZone): DateTime {
  if (typeof seconds === 'number' && Math.abs(seconds) < 2 ** 52) {
    return dateTimeOf({ seconds: seconds + zone.offsetAt(seconds), nanos: 0 }, legacyDate);
  }
  // Flink's milliseconds wrap, and may still be too many for a double.
  const millis = BigInt.asIntN(64, BigInt(seconds) * 1000n);
  const millisPerDay = BigInt(secondsPerDay * 1000);
  const rest = Number(millis % millisPerDay) + zone.offsetAt(Math.floor(Number(millis) / 1000)) * 1000;
  return dateTimeOf(timestampOfMillis(rest), (days) => legacyDate(Number(millis / millisPerDay) + days));
}

function fromUnixTime(call: Call): Expression {
  expectArguments(call, [isInteger], [isText]);
  const pattern = constantArgument<string>(call, 1) ?? defaultPattern;
  const print = patternPrinter(pattern, 'legacy');
  const zone = legacyZone(call.zone);
  const text = strict(stringType, [call.args[0]], (seconds: Integer) => print(unixDateTime(seconds, zone)));
  if (pattern !== defaultPattern) return text;
  const { evaluate } = call.args[0];
  const asTimestamp = (values: readonly ExpressionValue[]): Timestamp | null | undefined => {
    const seconds = evaluate(values);
    if (typeof seconds !== 'number') return seconds === null ? null : undefined;
    const wall = seconds + zone.offsetAt(seconds);
    return wall >= startOfGregorian && wall < endOfYear9999 ? { seconds: wall, nanos: 0 } : undefined;
  };
  return { ...text, asTimestamp };
}

function unixTimestamp(call: Call): Expression {
  if (call.args.length === 0) return currentTime(call, bigintType, (now) => now.seconds);
  expectArguments(call, [isText], [isText]);
  const parse = legacyParser(constantArgument<string>(call, 1) ?? defaultPattern);
  const zone = legacyZone(call.zone);
  return strict(bigintType, [call.args[0]], (text: string) => {
    const wall = parse(text);
    return wall ? truncatedSeconds(toInstant(wall, zone)) : -(2n ** 63n);
  });
}

function toTimestamp(call: Call): Expression {
  expectArguments(call, [isText], [isText]);
  const pattern = constantArgument<string>(call, 1);
  const parse = pattern === undefined ? (text: string) => parseTimestamp(text, 3) : timestampParser(pattern);
  const parsed = strict(timestampType, [call.args[0]], (text: string) => parse(text) ?? null);
  const { asTimestamp } = call.args[0];
  if (!asTimestamp || parsed.constant || (pattern ?? defaultPattern) !== defaultPattern) return parsed;
  return {
    type: timestampType,
    evaluate: (values) => {
      const value = asTimestamp(values);
      return value === undefined ? parsed.evaluate(values) : value;
    },
  };
}

function toTimestampLtz(call: Call): Expression {
  expectArguments(call, [isNumeric, isInt]);
  const precision = constantArgument<number>(call, 1);
  if (precision !== 0 && precision !== 3)
    throw new UnsupportedExpression('the precision of TO_TIMESTAMP_LTZ must be 0 or 3');
  const unit = precision === 0 ? 1000 : 1;
  const inRange = (millis: number): Timestamp | null =>
    millis >= startOfYearZero * 1000 && millis < endOfYear9999 * 1000 ? timestampOfMillis(millis) : null;
  const [epoch] = call.args;
  if (isApproximate(epoch.type)) {
    return strict(instantType, [convert(epoch, doubleType, call.zone)], (value: number) =>
      precision === 3 || (value >= startOfYearZero && value <= endOfYear9999 - 1)
        ? inRange(Number(integerOfDouble(value * unit, 64)))
        : null,
    );
  }
  const whole = [convert(epoch, bigintType, call.zone)];
  if (isInteger(epoch.type)) return strict(instantType, whole, (value: Integer) => inRange(Number(value) * unit));
  return strict(instantType, whole, (value: Integer) =>
    inRange(Number(BigInt.asIntN(64, BigInt(value) * BigInt(unit)))),
  );
}

function toDate(call: Call): Expression {
  expectArguments(call, [isText], [isText]);
  const pattern = constantArgument<string>(call, 1);
  if (pattern === undefined) return strict(dateType, call.args, (text: string) => parseDate(text) ?? null);
  const parse = legacyParser(pattern);
  return strict(dateType, [call.args[0]], (text: string) => {
    const wall = parse(text);
    // Flink would return a date millions of years away, which no column accepts.
    if (!wall) throw new Error(`'${text}' does not match the date pattern '${pattern}'`);
    return checkedDays(Math.floor(wall.seconds / secondsPerDay));
  });
}

function dateFormat(call: Call): Expression {
  expectArguments(call, [(type) => isText(type) || isTimestamp(type), isText]);
  const pattern = constantArgument<string>(call, 1) ?? '';
  const [operand] = call.args;
  if (isText(operand.type)) {
    const [parse, print] = [legacyParser(defaultPattern), patternPrinter(pattern, 'legacy')];
    return strict(stringType, [operand], (text: string) => {
      const wall = parse(text);
      return wall ? print(dateTimeOf(wall, legacyDate)) : null;
    });
  }
  const print = patternPrinter(pattern, 'java.time');
  const wall = convert(operand, { ...operand.type, name: 'TIMESTAMP' }, call.zone);
  return strict(stringType, [wall], (value: Timestamp) => print(dateTimeOf(value)));
}

const [firstDay, lastDay] = [epochDay(-4712, 1, 1), epochDay(999_999, 12, 31)];

/** Outside these years Flink's day arithmetic overflows and gives unrelated dates. */
function checkedDays(days: number): number {
  if (!(days >= firstDay && days <= lastDay)) throw new Error('the date is outside the years 4713 BC to 999999');
  return days;
}

function addMonths(days: number, months: number): number {
  const { year, month, day } = civilDate(days);
  const years = Math.floor((month - 1 + months) / 12);
  const newMonth = month + months - years * 12;
  return epochDay(year + years, newMonth, Math.min(day, daysInMonth(year + years, newMonth)));
}

const monthsPerUnit: Partial<Record<string, number>> = { YEAR: 12, QUARTER: 3, MONTH: 1 };
const secondsPerUnit: Partial<Record<string, number>> = {
  WEEK: 7 * secondsPerDay,
  DAY: secondsPerDay,
  HOUR: 3600,
  MINUTE: 60,
  SECOND: 1,
};

/** A TIMESTAMP_LTZ moves on the calendar of UTC, whatever the zone. */
function timestampAdd(call: Call): Expression {
  expectArguments(call, [isText, isInteger, isDateOrTimestamp]);
  const unit = constantArgument<string>(call, 0) ?? '';
  const [months, seconds = 0] = [monthsPerUnit[unit], secondsPerUnit[unit]];
  if (!months && !seconds) throw notSupported(`the unit ${unit}`);
  const add = (start: number, count: number): number => {
    const days = Math.floor(start / secondsPerDay);
    const end = start + (months ? (addMonths(days, count * months) - days) * secondsPerDay : count * seconds);
    checkedDays(Math.floor(end / secondsPerDay));
    return end;
  };
  const [, ...args] = call.args;
  const { type } = args[1];
  if (isTimestamp(type)) {
    return strict(type, args, (count: Integer, start: Timestamp) => ({
      seconds: add(start.seconds, Number(count)),
      nanos: start.nanos,
    }));
  }
  if (seconds % secondsPerDay !== 0) throw new UnsupportedExpression(`the unit ${unit} is not supported on a DATE`);
  return strict(type, args, (count: Integer, days: number) => add(days * secondsPerDay, Number(count)) / secondsPerDay);
}

export const timeFunctions: Functions = {
  NOW: (call) => currentTime(call, instantType, (now) => now),
  CURRENT_TIMESTAMP: (call) => currentTime(call, instantType, (now) => now),
  LOCALTIMESTAMP: (call) => currentTime(call, timestampType, (now) => toWallClock(now, call.zone)),
  CURRENT_DATE: (call) => currentTime(call, dateType, (now) => dayOfInstant(now, call.zone)),
  FROM_UNIXTIME: fromUnixTime,
  UNIX_TIMESTAMP: unixTimestamp,
  TO_TIMESTAMP: toTimestamp,
  TO_TIMESTAMP_LTZ: toTimestampLtz,
  TO_DATE: toDate,
  DATE_FORMAT: dateFormat,
  TIMESTAMPADD: timestampAdd,
};
