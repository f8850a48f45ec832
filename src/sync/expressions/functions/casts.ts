import { type FlinkType, formatFlinkType } from '../../../sql/flink-type.js';
import { secondsPerDay } from '../../../time/calendar.js';
import type { TimeZone } from '../../../time/time-zone.js';
import { decimalText, powerOfTen } from '../../values/decimal.js';
import {
  castDateText,
  castTimestampText,
  dayOfInstant,
  dayOfTimestamp,
  timestampConverter,
  toInstant,
  toWallClock,
} from '../time/time-casts.js';
import { parseDate, parseTimestamp } from '../time/time-parsing.js';
import { characterCount, sliceCharacters } from '../types/characters.js';
import { asDecimalType, decimalToDouble, roundToType, scaledOfDouble } from '../types/decimals.js';
import { constant, type Expression, strict, untypedNull } from '../types/expression.js';
import type { ExpressionValue, Timestamp } from '../types/expression-value.js';
import { bitsOf, type Integer, isInteger, wrap } from '../types/integers.js';
import { parseBoolean, parseCastDecimal, parseCastInteger, parseDouble } from '../types/number-parsing.js';
import {
  doubleType,
  holdsEvery,
  isApproximate,
  isBoolean,
  isExact,
  isInt,
  isNumeric,
  isText,
  isTimestamp,
  lengthOf,
  sameType,
} from '../types/type-rules.js';
import { notSupported, type UnsupportedExpression } from '../types/unsupported-expression.js';

type Convert<Result = ExpressionValue> = (value: never) => Result;

// FLOAT and DOUBLE are missing because their digits depend on the version of Java.
function printer(from: FlinkType, zone: TimeZone): Convert<string> | undefined {
  if (isText(from) || isInteger(from)) return String;
  switch (from.name) {
    case 'BOOLEAN':
      return (value: boolean) => (value ? 'TRUE' : 'FALSE');
    case 'DECIMAL':
      return (unscaled: bigint) => decimalText({ unscaled, scale: from.scale ?? 0 });
    case 'DATE':
      return castDateText;
    case 'TIMESTAMP':
      return (value: Timestamp) => castTimestampText(value, lengthOf(from));
    case 'TIMESTAMP_LTZ':
      return (value: Timestamp) => castTimestampText(toWallClock(value, zone), lengthOf(from));
    default:
      return undefined;
  }
}

export function fitLength(text: string, type: FlinkType): string {
  const missing = lengthOf(type) - characterCount(text);
  if (missing < 0) return sliceCharacters(text, 0, lengthOf(type));
  return type.name === 'CHAR' ? text + ' '.repeat(missing) : text;
}

function toText(from: FlinkType, to: FlinkType, zone: TimeZone): Convert | undefined {
  const print = printer(from, zone);
  // Flink trusts a declared length, so a longer value passes.
  const fits = to.name === 'VARCHAR' && (isText(from) ? lengthOf(from) : Infinity) <= lengthOf(to);
  return !print || fits ? print : (value) => fitLength(print(value), to);
}

function parser(to: FlinkType, zone: TimeZone): ((text: string) => ExpressionValue | undefined) | undefined {
  if (isInteger(to)) return (text) => parseCastInteger(text, bitsOf(to));
  switch (to.name) {
    case 'BOOLEAN':
      return parseBoolean;
    case 'DECIMAL':
      return (text) => parseCastDecimal(text, asDecimalType(to));
    case 'DOUBLE':
      return parseDouble;
    case 'DATE':
      return parseDate;
    case 'TIMESTAMP':
      return (text) => parseTimestamp(text, lengthOf(to));
    case 'TIMESTAMP_LTZ':
      return (text) => {
        const wall = parseTimestamp(text, lengthOf(to));
        return wall && toInstant(wall, zone);
      };
    default:
      return undefined;
  }
}

function fromText(to: FlinkType, zone: TimeZone): Convert | undefined {
  const parse = parser(to, zone);
  if (!parse) return undefined;
  return (text: string) => {
    const value = parse(text);
    if (value === undefined) throw new Error(`cannot cast '${text}' to ${formatFlinkType(to)}`);
    return value;
  };
}

/** Java saturates at the ends of an `int` or a `long`, and then wraps into a narrower type. */
export function integerOfDouble(value: number, bits: number): Integer {
  if (Number.isNaN(value)) return 0;
  const limit = bits === 64 ? 2n ** 63n : 2n ** 31n;
  return wrap(value >= limit ? limit - 1n : value <= -limit ? -limit : BigInt(Math.trunc(value)), bits);
}

function toInteger(from: FlinkType, bits: number): Convert {
  if (isApproximate(from)) return (value: number) => integerOfDouble(value, bits);
  if (isInteger(from)) return (value: Integer) => wrap(value, bits);
  return (value: bigint) => wrap(value / powerOfTen(from.scale ?? 0), bits);
}

// Up to this many digits, every version of Java prints a double the same way.
const maxDigitsFromDouble = 15;

function betweenNumbers(from: FlinkType, to: FlinkType): Convert | undefined {
  if (isInteger(to)) return toInteger(from, bitsOf(to));
  if (to.name === 'DECIMAL') {
    const type = asDecimalType(to);
    if (isExact(from)) return (value: Integer) => roundToType(BigInt(value), from.scale ?? 0, type);
    if (type.precision > maxDigitsFromDouble) return undefined;
    return (value: number) => {
      const { unscaled, scale } = scaledOfDouble(value);
      return roundToType(unscaled, scale, type);
    };
  }
  const decimal = from.name === 'DECIMAL' && asDecimalType(from);
  const toDouble = decimal ? (value: bigint) => decimalToDouble(value, decimal) : Number;
  if (to.name === 'DOUBLE') return toDouble;
  // A BIGINT would be rounded twice on its way through a double.
  return isInteger(from) && !isInt(from) ? undefined : (value) => Math.fround(toDouble(value));
}

function betweenTimes(from: FlinkType, to: FlinkType, zone: TimeZone): Convert | undefined {
  if (isTimestamp(from) && isTimestamp(to)) return timestampConverter(from, to, zone);
  switch (`${from.name} ${to.name}`) {
    case 'TIMESTAMP DATE':
      return dayOfTimestamp;
    case 'TIMESTAMP_LTZ DATE':
      return (value: Timestamp) => dayOfInstant(value, zone);
    case 'DATE TIMESTAMP':
      return (days: number) => ({ seconds: days * secondsPerDay, nanos: 0 });
    case 'DATE TIMESTAMP_LTZ':
      return (days: number) => ({ seconds: zone.toInstant(days * secondsPerDay), nanos: 0 });
    default:
      return undefined;
  }
}

function converter(from: FlinkType, to: FlinkType, zone: TimeZone): Convert | undefined {
  if (isText(to)) return toText(from, to, zone);
  if (isText(from)) return fromText(to, zone);
  if (isNumeric(from) && isNumeric(to)) return betweenNumbers(from, to);
  if (isBoolean(from) && isInteger(to)) return Number;
  if (isInteger(from) && isBoolean(to)) return (value: Integer) => value !== 0;
  return betweenTimes(from, to, zone);
}

function unsupportedCast(from: FlinkType, to: FlinkType, what = ''): UnsupportedExpression {
  return notSupported(`a cast of ${what}${formatFlinkType(from)} to ${formatFlinkType(to)}`);
}

/** Converts as Flink does while it runs. */
export function convert(operand: Expression, to: FlinkType, zone: TimeZone): Expression {
  if (operand === untypedNull) return constant(to, null);
  if (sameType(operand.type, to)) return operand;
  const apply = converter(operand.type, to, zone);
  if (!apply) throw unsupportedCast(operand.type, to);
  return strict(to, [operand], apply);
}

/** Whether a number or a timestamp is still the same after a cast to another type of its family. */
export function survivesCast(operand: Expression, to: FlinkType, zone: TimeZone): boolean {
  const from = operand.type;
  if (isNumeric(from) && holdsEvery(to, from)) return true;
  if (!operand.constant) return false;
  const [before, cast] = [operand.evaluate([]), convert(operand, to, zone)];
  if (before === null) return true;
  if (isTimestamp(from)) return (before as Timestamp).nanos % 10 ** (9 - lengthOf(to)) === 0;
  if (to.name === 'FLOAT') return cast.evaluate([]) === convert(operand, doubleType, zone).evaluate([]);
  return convert(cast, from, zone).evaluate([]) === before;
}

export function cast(operand: Expression, to: FlinkType, zone: TimeZone): Expression {
  const from = operand.type;
  const converted = convert(operand, to, zone);
  // Flink's planner casts literals by different rules. They match the runtime's only if no digit is lost.
  const mayLose =
    (isExact(from) && isExact(to)) ||
    (isNumeric(from) && to.name === 'FLOAT') ||
    (isTimestamp(from) && isTimestamp(to));
  if (operand.constant && mayLose && !survivesCast(operand, to, zone))
    throw unsupportedCast(from, to, 'this constant ');
  return converted;
}

export function tryCast(operand: Expression, to: FlinkType, zone: TimeZone): Expression {
  // Flink's TRY_CAST catches errors only in casts from text.
  if (operand === untypedNull || !isText(operand.type)) return cast(operand, to, zone);
  const parse = isText(to) ? (toText(operand.type, to, zone) as (text: string) => string) : parser(to, zone);
  if (!parse) throw unsupportedCast(operand.type, to);
  return strict(to, [operand], (text: string) => {
    try {
      return parse(text) ?? null;
    } catch {
      return null;
    }
  });
}
