import { type FlinkType, formatFlinkType } from '../../../sql/flink-type.js';
import { asDecimalType, decimalType, maxPrecision } from './decimals.js';
import { bitsOf, isInteger } from './integers.js';

export const booleanType: FlinkType = { name: 'BOOLEAN' };
export const intType: FlinkType = { name: 'INT' };
export const bigintType: FlinkType = { name: 'BIGINT' };
export const doubleType: FlinkType = { name: 'DOUBLE' };
export const stringType: FlinkType = { name: 'VARCHAR' };
export const dateType: FlinkType = { name: 'DATE' };

export const isAny = (): boolean => true;
export const isBoolean = (type: FlinkType): boolean => type.name === 'BOOLEAN';
export const isText = (type: FlinkType): boolean => type.name === 'CHAR' || type.name === 'VARCHAR';
/** An integer that Java passes where an `int` is wanted. */
export const isInt = (type: FlinkType): boolean => isInteger(type) && type.name !== 'BIGINT';
export const isExact = (type: FlinkType): boolean => isInteger(type) || type.name === 'DECIMAL';
export const isApproximate = (type: FlinkType): boolean => type.name === 'FLOAT' || type.name === 'DOUBLE';
export const isNumeric = (type: FlinkType): boolean => isExact(type) || isApproximate(type);
export const isTimestamp = (type: FlinkType): boolean => type.name === 'TIMESTAMP' || type.name === 'TIMESTAMP_LTZ';
export const isDateOrTimestamp = (type: FlinkType): boolean => type.name === 'DATE' || isTimestamp(type);

export function sameType(left: FlinkType, right: FlinkType): boolean {
  return formatFlinkType(left) === formatFlinkType(right);
}

export function lengthOf(type: FlinkType): number {
  return type.precision ?? Infinity;
}

export function varcharType(length: number): FlinkType {
  return length < 2 ** 31 - 1 ? { name: 'VARCHAR', precision: length } : stringType;
}

/** Whether every value of one numeric type is also a value of another. */
export function holdsEvery(target: FlinkType, source: FlinkType): boolean {
  if (isApproximate(target)) {
    const bits = target.name === 'FLOAT' ? 16 : 32;
    return source.name === 'FLOAT' || source.name === target.name || (isInteger(source) && bitsOf(source) <= bits);
  }
  if (isInteger(target)) return isInteger(source) && bitsOf(source) <= bitsOf(target);
  if (!isExact(source)) return false;
  const [to, from] = [asDecimalType(target), asDecimalType(source)];
  return to.scale >= from.scale && to.precision - to.scale >= from.precision - from.scale;
}

function commonNumericType(left: FlinkType, right: FlinkType): FlinkType | undefined {
  if (isInteger(left) && isInteger(right)) return bitsOf(left) > bitsOf(right) ? left : right;
  if (isExact(left) && isExact(right)) {
    const [a, b] = [asDecimalType(left), asDecimalType(right)];
    const whole = Math.max(a.precision - a.scale, b.precision - b.scale);
    const scale = Math.min(Math.max(a.scale, b.scale), maxPrecision - whole);
    return decimalType(whole + scale, scale);
  }
  if (left.name !== 'FLOAT' && right.name !== 'FLOAT') return doubleType;
  // With any wider type, Flink's answer depends on the function and on the order of its arguments.
  return isInt(left) || isInt(right) ? { name: 'FLOAT' } : undefined;
}

/** The type that Flink gives to a choice between two. Undefined where the subset has none. */
export function commonType(left: FlinkType, right: FlinkType): FlinkType | undefined {
  if (sameType(left, right)) return left;
  if (isText(left) && isText(right)) return varcharType(Math.max(lengthOf(left), lengthOf(right)));
  if (isNumeric(left) && isNumeric(right)) return commonNumericType(left, right);
  if (isTimestamp(left) && left.name === right.name) return lengthOf(left) > lengthOf(right) ? left : right;
  return undefined;
}

/** The type in which two numbers are combined. Arithmetic on decimals has its own rules for the digits. */
export function arithmeticType(left: FlinkType, right: FlinkType): FlinkType | undefined {
  const types = [left, right];
  return types.some(isApproximate) && types.some(({ name }) => name === 'DECIMAL')
    ? doubleType
    : commonType(left, right);
}
