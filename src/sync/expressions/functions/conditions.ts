import type { FlinkType } from '../../../sql/flink-type.js';
import { escapeRegExp } from '../../../text/escape-regexp.js';
import { powerOfTen } from '../../values/decimal.js';
import { characterCount } from '../types/characters.js';
import { asDecimalType } from '../types/decimals.js';
import {
  type Call,
  constantArgument,
  type Evaluate,
  expectArguments,
  type Expression,
  fold,
  type Functions,
  strict,
  strictFunction,
  unsupportedCall,
} from '../types/expression.js';
import type { Timestamp } from '../types/expression-value.js';
import { type Integer, isInteger } from '../types/integers.js';
import {
  arithmeticType,
  booleanType,
  commonType,
  doubleType,
  holdsEvery,
  isAny,
  isBoolean,
  isDateOrTimestamp,
  isExact,
  isNumeric,
  isText,
  isTimestamp,
  lengthOf,
} from '../types/type-rules.js';
import { notSupported } from '../types/unsupported-expression.js';
import { convert, survivesCast } from './casts.js';

/** Negative, zero or positive, or NaN for values that have no order. */
type Order = (left: never, right: never) => number;

function naturalOrder<T>(left: T, right: T): number {
  return left < right ? -1 : left > right ? 1 : left >= right ? 0 : NaN;
}

/** Java's Double.compare: -0 is below 0, and NaN is above everything else. */
function totalOrder(left: number, right: number): number {
  if (Object.is(left, right)) return 0;
  if (left === right) return Object.is(left, 0) ? 1 : -1;
  return Number.isNaN(left) || left > right ? 1 : -1;
}

function timestampOrder(left: Timestamp, right: Timestamp): number {
  return left.seconds - right.seconds || left.nanos - right.nanos;
}

/** The type that both sides are converted to, if any, and how they are then ordered. */
function ordering(left: FlinkType, right: FlinkType): { order: Order; type?: FlinkType } | undefined {
  if ((isText(left) && isText(right)) || (isInteger(left) && isInteger(right))) return { order: naturalOrder };
  if (isExact(left) && isExact(right)) {
    const [leftUnit, rightUnit] = [left, right].map((type) => powerOfTen(asDecimalType(type).scale));
    return { order: (a: Integer, b: Integer) => naturalOrder(BigInt(a) * rightUnit, BigInt(b) * leftUnit) };
  }
  if (isNumeric(left) && isNumeric(right)) {
    if (left.name === 'DECIMAL' || right.name === 'DECIMAL') return { order: totalOrder, type: doubleType };
    const type = commonType(left, right);
    return type && { order: naturalOrder, type };
  }
  if (left.name !== right.name) return undefined;
  if (isTimestamp(left)) return { order: timestampOrder };
  return left.name === 'DATE' || isBoolean(left) ? { order: naturalOrder } : undefined;
}

function compare(call: Call, holds: (order: number) => boolean): Expression {
  expectArguments(call, [isAny, isAny]);
  // Flink's planner drops such spaces when it merges conditions.
  if (call.args.some((arg) => arg.constant && isText(arg.type) && String(arg.evaluate([])).endsWith(' '))) {
    throw notSupported('a comparison with a constant that ends in a space');
  }
  const args = call.args.map((arg, index) => {
    const other = call.args[1 - index].type;
    return arg.constant && isText(arg.type) && isDateOrTimestamp(other) ? convert(arg, other, call.zone) : arg;
  });
  const found = ordering(args[0].type, args[1].type);
  if (!found) throw unsupportedCall(call);
  const { order, type } = found;
  const operands = type ? args.map((arg) => convert(arg, type, call.zone)) : args;
  return strict(booleanType, operands, (left: never, right: never) => holds(order(left, right)));
}

/** Flink orders text as UTF-8 or UTF-16, depending on its internal form. They agree if one side is below U+D800. */
function testOrder(call: Call, holds: (order: number) => boolean): Expression {
  const isOrderSafe = (arg: Expression): boolean =>
    !isText(arg.type) || (arg.constant === true && !/[\ud800-\uffff]/.test(String(arg.evaluate([]))));
  if (!call.args.some(isOrderSafe)) throw unsupportedCall(call);
  return compare(call, holds);
}

/** For = and <> alone, Flink first casts two numbers to their common type. */
function testEquality(call: Call, equal: boolean): Expression {
  const holds = (order: number): boolean => (order === 0) === equal;
  const types = call.args.map((arg) => arg.type);
  if (types.length !== 2 || !types.every(isNumeric)) return compare(call, holds);
  const type = arithmeticType(types[0], types[1]);
  if (!type || (isExact(type) && !types.every((side) => holdsEvery(type, side)))) throw unsupportedCall(call);
  const args = isExact(type) ? call.args : call.args.map((arg) => convert(arg, type, call.zone));
  return compare({ ...call, args }, holds);
}

export function equals(call: Call): Expression {
  return testEquality(call, true);
}

/** AND, where FALSE decides, or OR, where TRUE does. */
function connective(call: Call, decisive: boolean): Expression {
  if (!call.args.every(({ type }) => isBoolean(type))) throw unsupportedCall(call);
  const inputs = call.args.map((arg) => arg.evaluate);
  const evaluate: Evaluate = (values) => {
    let result: boolean | null = !decisive;
    for (const input of inputs) {
      const value = input(values);
      if (value === decisive) return decisive;
      if (value === null) result = null;
    }
    return result;
  };
  return fold({ type: booleanType, evaluate }, call.args);
}

function is(call: Call, expected: boolean | null): Expression {
  expectArguments(call, [expected === null ? isAny : isBoolean]);
  const { evaluate, mayOverflow } = call.args[0];
  if (mayOverflow && expected === null) throw notSupported('IS NULL on 38-digit arithmetic');
  return fold({ type: booleanType, evaluate: (values) => evaluate(values) === expected }, call.args);
}

/** Flink casts each item to the type of the left side, so we accept only items that this cast does not change. */
function isIn(call: Call): Expression {
  const [sought, ...items] = call.args;
  const { type } = sought;
  const args = items.map((item, index) => {
    const value = constantArgument(call, index + 1);
    const fits = isText(type)
      ? type.name === 'VARCHAR' && isText(item.type) && characterCount(value as string) <= lengthOf(type)
      : isExact(type)
        ? isExact(item.type) && survivesCast(item, type, call.zone)
        : type.name === 'DATE';
    if (!fits) throw unsupportedCall(call);
    return equals({ ...call, args: [sought, item] });
  });
  return connective({ ...call, args }, true);
}

function like(call: Call): Expression {
  expectArguments(call, [isText, isText]);
  const pattern = constantArgument<string>(call, 1) ?? '';
  // Flink pastes the pattern into Java source, and matches any text with an empty one.
  if (/^$|[\\"\n\r]/.test(pattern)) throw notSupported('a LIKE pattern that is empty or has \\, " or a line break');
  const pieces = pattern
    .split('%')
    .map((piece) => escapeRegExp(piece).replaceAll('_', '[^\\n\\r\\u0085\\u2028\\u2029]'));
  // A look-ahead keeps each middle piece at its first match, so that the time stays linear.
  const middle = pieces.slice(1, -1).map((piece, index) => `(?=([^]*?${piece}))(?:\\${index + 1})`);
  const syntax = new RegExp(`^${pieces[0]}${middle.join('')}${pieces.length > 1 ? `[^]*${pieces.at(-1)}` : ''}$`, 'u');
  return strict(booleanType, [call.args[0]], (text: string) => syntax.test(text));
}

export const conditionFunctions: Functions = {
  '=': equals,
  '<>': (call) => testEquality(call, false),
  '<': (call) => testOrder(call, (order) => order < 0),
  '<=': (call) => testOrder(call, (order) => order <= 0),
  '>': (call) => testOrder(call, (order) => order > 0),
  '>=': (call) => testOrder(call, (order) => order >= 0),
  AND: (call) => connective(call, false),
  OR: (call) => connective(call, true),
  NOT: strictFunction([isBoolean], booleanType, (value: boolean) => !value),
  'IS NULL': (call) => is(call, null),
  'IS TRUE': (call) => is(call, true),
  'IS FALSE': (call) => is(call, false),
  IN: isIn,
  LIKE: like,
};
