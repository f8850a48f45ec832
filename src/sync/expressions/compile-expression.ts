import { limits } from '../../diagnostics/limits.js';
import type { FlinkType } from '../../sql/flink-type.js';
import { formatCount } from '../../text/quantities.js';
import { timeZone } from '../../time/time-zone.js';
import { cast, tryCast } from './functions/casts.js';
import { functions } from './functions/functions.js';
import { convertForInsert } from './insert-conversion.js';
import { parseExpression } from './parse-expression.js';
import type { Syntax } from './syntax.js';
import { constant, type Expression, untypedNull } from './types/expression.js';
import type { ExpressionValue } from './types/expression-value.js';
import { notSupported, tooManyTerms, UnsupportedExpression } from './types/unsupported-expression.js';

export { UnsupportedExpression };

export interface ExpressionContext {
  readonly fields: readonly { readonly name: string; readonly type: FlinkType }[];
  /** `table.local-time-zone`. */
  readonly timeZone: string;
}

export interface CompiledExpression {
  /** Takes values indexed like the fields, of which only those in `reads` matter. Throws where Flink's job fails. */
  readonly evaluate: (values: readonly ExpressionValue[]) => ExpressionValue;
  readonly reads: readonly number[];
  /** The type that was asked for, or a wider one if that might not hold the result. */
  readonly type: FlinkType;
}

function compileTree(text: string, context: ExpressionContext): { result: Expression; reads: number[] } {
  const zone = timeZone(context.timeZone);
  const reads = new Set<number>();
  let terms = 0;

  function field(name: string): Expression {
    const index = context.fields.findIndex((candidate) => candidate.name === name);
    if (index < 0) throw new UnsupportedExpression(`there is no field named ${name}`);
    reads.add(index);
    return { type: context.fields[index].type, evaluate: (values) => values[index] };
  }

  function compile(syntax: Syntax, depth = 0, takesNull = false): Expression {
    // BETWEEN and CASE repeat an operand, so a short script can stand for a great many terms.
    if (++terms > limits.expressionTerms) throw tooManyTerms();
    if (depth > limits.expressionDepth) {
      throw new UnsupportedExpression(
        `it chains more than the limit of ${formatCount(limits.expressionDepth, 'operators')}`,
      );
    }
    switch (syntax.kind) {
      case 'null':
        if (!takesNull) throw new UnsupportedExpression('NULL needs a CAST here');
        return untypedNull;
      case 'literal':
        return { ...constant(syntax.type, syntax.value), literal: true };
      case 'field':
        return field(syntax.name);
      case 'cast':
        return (syntax.orNull ? tryCast : cast)(compile(syntax.operand, depth + 1, true), syntax.type, zone);
      case 'call': {
        const { name } = syntax;
        if (!Object.hasOwn(functions, name)) throw notSupported(`the function ${name}`);
        const args = syntax.args.map((arg) => compile(arg, depth + 1, name === 'CASE'));
        return functions[name]({ name, args, zone });
      }
    }
  }

  return { result: compile(parseExpression(text)), reads: [...reads].sort((a, b) => a - b) };
}

/** Compiles a Flink SQL expression whose result goes into a column. Throws UnsupportedExpression outside the subset. */
export function compileExpression(
  text: string,
  context: ExpressionContext & { readonly resultType: FlinkType },
): CompiledExpression {
  const { result, reads } = compileTree(text, context);
  const { evaluate, type } = convertForInsert(result, context.resultType, timeZone(context.timeZone));
  return { evaluate, reads, type };
}

/** The type of the expression itself. Throws UnsupportedExpression outside the subset. */
export function expressionType(text: string, context: ExpressionContext): FlinkType {
  return compileTree(text, context).result.type;
}
