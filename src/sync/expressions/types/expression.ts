import { messageOf } from '../../../diagnostics/errors.js';
import { type FlinkType, formatFlinkType } from '../../../sql/flink-type.js';
import type { TimeZone } from '../../../time/time-zone.js';
import type { ExpressionValue } from './expression-value.js';
import { notSupported, UnsupportedExpression } from './unsupported-expression.js';

export type Evaluate = (values: readonly ExpressionValue[]) => ExpressionValue;

/** A typed, compiled part of a script. */
export interface Expression {
  readonly type: FlinkType;
  readonly evaluate: Evaluate;
  readonly constant?: boolean;
  /** A constant that is written out, not computed. */
  readonly literal?: boolean;
  /** A decimal in it may overflow to NULL, which Flink's planner does not expect. */
  readonly mayOverflow?: boolean;
  /** For text made from a timestamp: a shortcut to that timestamp. It returns undefined if the text must be parsed. */
  readonly asTimestamp?: (values: readonly ExpressionValue[]) => ExpressionValue | undefined;
}

/** A function or an operator with its compiled arguments. */
export interface Call {
  readonly name: string;
  readonly args: readonly Expression[];
  readonly zone: TimeZone;
}

export type CompileCall = (call: Call) => Expression;

export type Functions = Readonly<Record<string, CompileCall>>;

export function constant(type: FlinkType, value: ExpressionValue): Expression {
  return { type, evaluate: () => value, constant: true };
}

/** The literal NULL, which takes its type from a CASE or a CAST around it. */
export const untypedNull = constant({ name: 'VARCHAR' }, null);

/** Computes an expression now if all that it depends on is constant. */
export function fold(expression: Expression, inputs: readonly Expression[]): Expression {
  if (inputs.length === 0 || !inputs.every((input) => input.constant)) return expression;
  try {
    return constant(expression.type, expression.evaluate([]));
  } catch (error) {
    throw new UnsupportedExpression(`a constant part fails: ${messageOf(error)}`);
  }
}

/** Builds a call that is NULL if any argument is NULL. The caller must have checked that the arguments fit `T`. */
export function strict<T extends unknown[]>(
  type: FlinkType,
  args: readonly Expression[],
  compute: (...operands: T) => ExpressionValue,
): Expression {
  const apply = compute as (...operands: unknown[]) => ExpressionValue;
  const inputs = args.map((arg) => arg.evaluate);
  const [first, second] = inputs;
  const unary: Evaluate = (values) => {
    const operand = first(values);
    return operand === null ? null : apply(operand);
  };
  const binary: Evaluate = (values) => {
    const left = first(values);
    const right = second(values);
    return left === null || right === null ? null : apply(left, right);
  };
  const general: Evaluate = (values) => {
    const operands = inputs.map((input) => input(values));
    return operands.includes(null) ? null : apply(...operands);
  };
  const evaluate = [unary, binary][args.length - 1] ?? general;
  return fold({ type, evaluate, mayOverflow: args.some((arg) => arg.mayOverflow) }, args);
}

export function unsupportedCall({ name, args }: Pick<Call, 'name' | 'args'>): UnsupportedExpression {
  const types = args.map(({ type }) => formatFlinkType(type));
  return notSupported(/^\w/.test(name) ? `${name}(${types.join(', ')})` : `${name} on ${types.join(' and ')}`);
}

type TypeTest = (type: FlinkType) => boolean;

/** Refuses a call unless its arguments pass the tests, the `optional` ones if they are there. */
export function expectArguments(call: Call, required: readonly TypeTest[], optional: readonly TypeTest[] = []): void {
  const tests = [...required, ...optional];
  if (call.args.length < required.length || !call.args.every(({ type }, index) => tests[index]?.(type))) {
    throw unsupportedCall(call);
  }
}

/** Defines a function that checks its arguments and is then `strict`. Its type may depend on its first argument's. */
export function strictFunction<T extends unknown[]>(
  tests: readonly TypeTest[],
  type: FlinkType | ((first: FlinkType) => FlinkType),
  compute: (...operands: T) => ExpressionValue,
): CompileCall {
  return (call) => {
    expectArguments(call, tests);
    return strict(typeof type === 'function' ? type(call.args[0].type) : type, call.args, compute);
  };
}

/** The value of an argument that must be known before any row is, such as a pattern. Undefined if it is absent. */
export function constantArgument<T extends ExpressionValue>(call: Call, index: number): T | undefined {
  const arg = call.args.at(index);
  if (!arg) return undefined;
  const value = arg.constant ? arg.evaluate([]) : null;
  if (value === null) throw new UnsupportedExpression(`argument ${index + 1} of ${call.name} must be a constant`);
  return value as T;
}
