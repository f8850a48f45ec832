import type { FlinkType } from '../../../sql/flink-type.js';
import {
  type Call,
  type Evaluate,
  expectArguments,
  type Expression,
  fold,
  type Functions,
  strict,
  unsupportedCall,
  untypedNull,
} from '../types/expression.js';
import type { ExpressionValue } from '../types/expression-value.js';
import { commonType, isAny, isBoolean, isNumeric, isText, sameType } from '../types/type-rules.js';
import { convert, fitLength } from './casts.js';
import { equals } from './conditions.js';

function resultType(call: Call, results: readonly Expression[]): FlinkType {
  const types = results.filter((result) => result !== untypedNull).map((result) => result.type);
  const type = types.reduce<FlinkType | undefined>((common, next) => common && commonType(common, next), types.at(0));
  if (!type) throw unsupportedCall({ name: call.name, args: results });
  return type;
}

/** The arguments are conditions and results in turn, and last the result if no condition holds. */
function caseWhen(call: Call): Expression {
  const { args, zone } = call;
  const isCondition = (index: number): boolean => index % 2 === 0 && index < args.length - 1;
  const conditions = args.filter((_, index) => isCondition(index));
  const branches = args.filter((_, index) => !isCondition(index));
  if (!conditions.every(({ type }) => isBoolean(type))) throw unsupportedCall(call);
  const type = resultType(call, branches);
  const needsPadding = (text: ExpressionValue): boolean => typeof text === 'string' && fitLength(text, type) !== text;
  // Whether Flink pads such a constant depends on what its planner folds.
  if (type.name === 'CHAR' && branches.some((branch) => branch.constant && needsPadding(branch.evaluate([])))) {
    throw unsupportedCall({ name: call.name, args: branches });
  }
  const tests = conditions.map((condition) => condition.evaluate);
  const results = branches
    .map((branch) => convert(branch, type, zone))
    .map((result) => (type.name === 'CHAR' ? strict(type, [result], (text: string) => fitLength(text, type)) : result))
    .map((result) => result.evaluate);
  const evaluate: Evaluate = (values) => {
    let index = 0;
    while (index < tests.length && tests[index](values) !== true) index++;
    return results[index](values);
  };
  return fold({ type, evaluate }, args);
}

function ifElse(call: Call): Expression {
  expectArguments(call, [isBoolean, isAny, isAny]);
  const [, first, second] = call.args.map((arg) => arg.type);
  // For other types Flink takes the first result's type, whatever the second needs.
  const comparable = isNumeric(first) || isText(first) || (sameType(first, second) && first.name !== 'ARRAY');
  if (!comparable) throw unsupportedCall(call);
  return caseWhen(call);
}

/** Unlike CASE, it computes every argument, so any of them can fail. */
function coalesce(call: Call): Expression {
  const type = resultType(call, call.args);
  const inputs = call.args.map((arg) => convert(arg, type, call.zone).evaluate);
  const evaluate: Evaluate = (values) => {
    let result: ExpressionValue = null;
    for (const input of inputs) {
      const value = input(values);
      result ??= value;
    }
    return result;
  };
  return fold({ type, evaluate }, call.args);
}

export const choiceFunctions: Functions = {
  CASE: caseWhen,
  IF: ifElse,
  COALESCE: coalesce,
  IFNULL: (call) => {
    expectArguments(call, [isAny, isAny]);
    // With a constant first argument, Flink declares that argument's type but returns the common type.
    if (call.args[0].constant) throw unsupportedCall(call);
    return coalesce(call);
  },
  NULLIF: (call) => caseWhen({ ...call, args: [equals(call), untypedNull, call.args[0]] }),
};
