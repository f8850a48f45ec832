import type { FlinkType } from '../../../sql/flink-type.js';
import { magnitude, powerOfTen, rescale } from '../../values/decimal.js';
import {
  asDecimalType,
  type DecimalType,
  decimalType,
  maxPrecision,
  roundToType,
  scaledOfDouble,
} from '../types/decimals.js';
import {
  type Call,
  constantArgument,
  expectArguments,
  type Expression,
  type Functions,
  strict,
  unsupportedCall,
} from '../types/expression.js';
import { bitsOf, type Integer, isInteger, wrap } from '../types/integers.js';
import { arithmeticType, isApproximate, isExact, isInt, isNumeric } from '../types/type-rules.js';
import { UnsupportedExpression } from '../types/unsupported-expression.js';
import { convert } from './casts.js';

interface Operator {
  readonly onDoubles: (left: number, right: number) => number;
  /** Exact wherever the operands and the result are safe integers. */
  readonly onSafeIntegers?: (left: number, right: number) => number;
  readonly onBigints: (left: bigint, right: bigint) => bigint;
  /** The precision and scale that the result needs, before they are cut to 38 digits. */
  readonly size: (left: DecimalType, right: DecimalType) => [number, number];
  readonly onDecimals: (left: bigint, leftScale: number, right: bigint, rightScale: number) => [bigint, number];
}

const wholeDigits = ({ precision, scale }: DecimalType): number => precision - scale;

function divisor(value: bigint): bigint {
  if (value === 0n) throw new Error('division by zero');
  return value;
}

/** An operator that works on two decimals once they have the same scale. */
function aligned(
  onDoubles: Operator['onDoubles'],
  onBigints: Operator['onBigints'],
  digits: (left: number, right: number) => number,
): Operator {
  return {
    onDoubles,
    onBigints,
    size: (left, right) => {
      const scale = Math.max(left.scale, right.scale);
      return [digits(wholeDigits(left), wholeDigits(right)) + scale, scale];
    },
    onDecimals: (left, leftScale, right, rightScale) => {
      const scale = Math.max(leftScale, rightScale);
      return [onBigints(rescale(left, leftScale, scale), rescale(right, rightScale, scale)), scale];
    },
  };
}

const digitsOfSum = (left: number, right: number): number => Math.max(left, right) + 1;
const plus = aligned(
  (a, b) => a + b,
  (a, b) => a + b,
  digitsOfSum,
);
const minus = aligned(
  (a, b) => a - b,
  (a, b) => a - b,
  digitsOfSum,
);
const remainder = aligned(
  (a, b) => a % b,
  (a, b) => a % divisor(b),
  Math.min,
);

const times: Operator = {
  onDoubles: (a, b) => a * b,
  onBigints: (a, b) => a * b,
  size: (left, right) => [left.precision + right.precision + 1, left.scale + right.scale],
  onDecimals: (left, leftScale, right, rightScale) => [left * right, leftScale + rightScale],
};

const divide: Operator = {
  onDoubles: (a, b) => a / b,
  onSafeIntegers: (a, b) => Math.trunc(a / b),
  onBigints: (a, b) => a / divisor(b),
  size: (left, right) => {
    const scale = Math.max(6, left.scale + right.precision + 1);
    return [wholeDigits(left) + right.scale + scale, scale];
  },
  // Flink rounds twice: to 38 significant digits here, and then to the result's scale.
  onDecimals: (left, leftScale, right, rightScale) => {
    const shift = 2 * maxPrecision + 1;
    const quotient = (left * powerOfTen(shift)) / divisor(right);
    const excess = String(magnitude(quotient)).length - maxPrecision;
    return [rescale(quotient, excess, 0), leftScale - rightScale + shift - excess];
  },
};

function integerOperation(operator: Operator, type: FlinkType, args: readonly Expression[]): Expression {
  const { onBigints, onDoubles, onSafeIntegers = onDoubles } = operator;
  const bits = bitsOf(type);
  return strict(type, args, (left: Integer, right: Integer) => {
    if (typeof left === 'number' && typeof right === 'number') {
      const result = onSafeIntegers(left, right);
      if (Number.isSafeInteger(result)) return wrap(result, bits);
    }
    return wrap(onBigints(BigInt(left), BigInt(right)), bits);
  });
}

function decimalResultType(operator: Operator, [left, right]: readonly Expression[]): DecimalType {
  const [precision, scale] = operator.size(asDecimalType(left.type), asDecimalType(right.type));
  if (precision <= maxPrecision) return decimalType(precision, scale);
  return decimalType(maxPrecision, Math.max(maxPrecision - (precision - scale), Math.min(scale, 6)));
}

function decimalOperation(operator: Operator, type: DecimalType, args: readonly Expression[]): Expression {
  // Flink first casts an integer operand to the result's type, and fails if it does not fit.
  const operands = args.map((arg) =>
    isInteger(arg.type)
      ? strict(type, [arg], (value: Integer) => {
          const decimal = roundToType(BigInt(value), 0, type);
          if (decimal === null) throw new Error(`${value} does not fit DECIMAL(${type.precision}, ${type.scale})`);
          return decimal;
        })
      : arg,
  );
  const [leftScale, rightScale] = operands.map((operand) => operand.type.scale ?? 0);
  const result = strict(type, operands, (left: bigint, right: bigint) =>
    roundToType(...operator.onDecimals(left, leftScale, right, rightScale), type),
  );
  return type.precision === maxPrecision ? { ...result, mayOverflow: true } : result;
}

function binary(operator: Operator, call: Call): Expression {
  expectArguments(call, [isNumeric, isNumeric]);
  const { args, zone } = call;
  const type = arithmeticType(args[0].type, args[1].type);
  if (!type) throw unsupportedCall(call);
  if (isInteger(type)) return integerOperation(operator, type, args);
  if (type.name === 'DECIMAL') return decimalOperation(operator, decimalResultType(operator, args), args);
  const operands = args.map((arg) => convert(arg, type, zone));
  const { onDoubles } = operator;
  const onFloats = (a: number, b: number): number => Math.fround(onDoubles(a, b));
  return strict(type, operands, type.name === 'FLOAT' ? onFloats : onDoubles);
}

function modulo(call: Call): Expression {
  expectArguments(call, [isExact, isExact]);
  const { args } = call;
  const [left, right] = args.map((arg) => arg.type);
  if (isInteger(left) && isInteger(right)) return integerOperation(remainder, right, args);
  // Flink's planner contradicts itself about the type of % on decimals.
  if (call.name === '%') throw unsupportedCall(call);
  if (left.scale || right.scale) return decimalOperation(remainder, decimalResultType(remainder, args), args);
  if (isInteger(right)) throw unsupportedCall(call);
  return decimalOperation(remainder, asDecimalType(right), args);
}

/** A function that only changes the sign. The most negative integer stays as it is. */
function signFunction(call: Call, change: (value: Integer) => Integer): Expression {
  expectArguments(call, [isNumeric]);
  const { type } = call.args[0];
  const bits = bitsOf(type);
  return strict(type, call.args, isInteger(type) ? (value: Integer) => wrap(change(value), bits) : change);
}

function floorOrCeiling(call: Call, direction: -1n | 1n): Expression {
  expectArguments(call, [isNumeric]);
  const { type } = call.args[0];
  if (isInteger(type)) return call.args[0];
  if (isApproximate(type)) return strict(type, call.args, direction < 0n ? Math.floor : Math.ceil);
  const { precision, scale } = asDecimalType(type);
  const unit = powerOfTen(scale);
  const toWhole = (value: bigint): bigint => value / unit + ((value % unit) * direction > 0n ? direction : 0n);
  return strict(decimalType(precision, 0), call.args, toWhole);
}

// With more places, the result depends on the last digits that Java prints for a double.
const maxPlacesOfDouble = 6;

function round(call: Call): Expression {
  expectArguments(call, [isNumeric], [isInt]);
  const [operand] = call.args;
  const { type } = operand;
  if (call.args.length > 1 && !call.args[1].literal)
    throw new UnsupportedExpression('the places of ROUND must be a literal');
  const places = constantArgument<number>(call, 1) ?? 0;
  if (Math.abs(places) > maxPrecision) throw unsupportedCall(call);
  if (isApproximate(type)) {
    if (type.name === 'FLOAT' || places < 0 || places > maxPlacesOfDouble) throw unsupportedCall(call);
    return strict(type, [operand], (value: number) => {
      const { unscaled, scale } = scaledOfDouble(value);
      return Number(`${rescale(unscaled, scale, places)}e-${places}`);
    });
  }
  const { precision, scale } = asDecimalType(type);
  if (places >= scale) return operand;
  if (isInteger(type)) {
    return strict(type, [operand], (value: Integer) =>
      wrap(rescale(rescale(BigInt(value), 0, places), places, 0), bitsOf(type)),
    );
  }
  const kept = Math.max(places, 0);
  const result = decimalType(Math.min(1 + precision - scale + kept, maxPrecision), kept);
  return strict(result, [operand], (value: bigint) => roundToType(rescale(value, scale, places), places, result));
}

export const arithmeticFunctions: Functions = {
  '+': (call) => (call.args.length === 1 ? signFunction(call, (value) => value) : binary(plus, call)),
  '-': (call) => (call.args.length === 1 ? signFunction(call, (value) => -value) : binary(minus, call)),
  '*': (call) => binary(times, call),
  '/': (call) => binary(divide, call),
  '%': modulo,
  MOD: modulo,
  ABS: (call) => signFunction(call, (value) => (typeof value === 'number' ? Math.abs(value) : magnitude(value))),
  FLOOR: (call) => floorOrCeiling(call, -1n),
  CEIL: (call) => floorOrCeiling(call, 1n),
  CEILING: (call) => floorOrCeiling(call, 1n),
  ROUND: round,
};
