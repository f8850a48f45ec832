import { type FlinkType, formatFlinkType } from '../../../sql/flink-type.js';
import { shortestFloat } from '../../../text/shortest-float.js';
import { dateText, epochDay, secondsPerDay, timestampText } from '../../../time/calendar.js';
import { decimalText } from '../../values/decimal.js';
import { asDecimalType, parseScaled, roundToType } from './decimals.js';
import { bitsOf, integerOfDigits, isInteger } from './integers.js';

/** Since 1970, on the wall clock for a TIMESTAMP and in UTC for a TIMESTAMP_LTZ. `nanos` is never negative. */
export interface Timestamp {
  readonly seconds: number;
  readonly nanos: number;
}

/**
 * A value in an expression. Its Flink type is kept separately. `null` is NULL.
 *
 * | type                     | value                                              |
 * |--------------------------|----------------------------------------------------|
 * | BOOLEAN                  | boolean                                            |
 * | TINYINT to BIGINT        | number if it is a safe integer, else bigint        |
 * | DECIMAL                  | bigint, the digits without the point               |
 * | FLOAT, DOUBLE            | number                                             |
 * | CHAR, VARCHAR            | string                                             |
 * | DATE                     | number, the days since 1970                        |
 * | TIMESTAMP, TIMESTAMP_LTZ | Timestamp                                          |
 * | TIME, BYTES, ARRAY       | the canonical text, which scripts only pass along  |
 */
export type ExpressionValue = null | boolean | number | bigint | string | Timestamp;

function readDays(text: string): number | undefined {
  const parts = /^(\d{4,})-(\d\d)-(\d\d)/.exec(text);
  if (!parts) return undefined;
  const year = Number(parts[1]);
  return epochDay(text.endsWith(' BC') ? 1 - year : year, Number(parts[2]), Number(parts[3]));
}

function readTimestamp(text: string): Timestamp | undefined {
  const days = readDays(text);
  const time = / (\d\d):(\d\d):(\d\d)(?:\.(\d{1,9}))?/.exec(text);
  if (days === undefined || !time) return undefined;
  return {
    seconds: days * secondsPerDay + Number(time[1]) * 3600 + Number(time[2]) * 60 + Number(time[3]),
    nanos: time[4] === undefined ? 0 : Number(time[4].padEnd(9, '0')),
  };
}

function partialReader(type: FlinkType): (text: string) => ExpressionValue | undefined {
  if (isInteger(type)) {
    const bits = bitsOf(type);
    return (text) => (/^-?\d+$/.test(text) ? integerOfDigits(text, bits) : undefined);
  }
  switch (type.name) {
    case 'BOOLEAN':
      return (text) => text === '1';
    case 'DECIMAL': {
      const decimal = asDecimalType(type);
      return (text) => {
        const scaled = parseScaled(text);
        return scaled && roundToType(scaled.unscaled, scaled.scale, decimal);
      };
    }
    case 'FLOAT':
      return (text) => {
        const value = Math.fround(Number(text));
        return Number.isFinite(value) || !/\d/.test(text) ? value : undefined;
      };
    case 'DOUBLE':
      return Number;
    case 'DATE':
      return readDays;
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return readTimestamp;
    default:
      return (text) => text;
  }
}

/** Reads canonical text. It rounds a decimal to its scale, as Flink's formats do, and throws for what does not fit. */
export function valueReader(type: FlinkType): (text: string) => ExpressionValue {
  const read = partialReader(type);
  return (text) => {
    const value = read(text);
    if (value === undefined || value === null) throw new Error(`${formatFlinkType(type)} cannot hold ${text}`);
    return value;
  };
}

function doubleText(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

/** Writes the canonical text of a value that is not NULL. */
export function valueWriter(type: FlinkType): (value: ExpressionValue) => string {
  switch (type.name) {
    case 'BOOLEAN':
      return (value) => (value ? '1' : '0');
    case 'DECIMAL':
      return (value) => decimalText({ unscaled: value as bigint, scale: type.scale ?? 0 });
    case 'FLOAT':
      return (value) => doubleText(value === 0 ? value : shortestFloat(value as number));
    case 'DOUBLE':
      return (value) => doubleText(value as number);
    case 'DATE':
      return (value) => dateText(value as number);
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return (value) => timestampText((value as Timestamp).seconds, (value as Timestamp).nanos);
    default:
      return String;
  }
}
