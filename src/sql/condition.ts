import { type Diagnostic, InputError, type Position, diagnosticsOf } from '../diagnostics/errors.js';
import { limits } from '../diagnostics/limits.js';
import { compare, equal, isNumeric, isTrue } from './condition-values.js';
import { type ParamValue, type Params, lookUpParam, paramPathAt } from './params.js';
import { tokenAt, unquote } from './tokenizer.js';

export interface Condition {
  /** The params that it reads, as written. */
  readonly paths: readonly string[];
  holds(params: Params): boolean;
}

type Expression = (params: Params) => ParamValue;

interface ConditionToken {
  readonly text: string;
  readonly start: number;
  readonly operator?: string;
  readonly operand?: Expression;
}

const operatorPattern = /[=!]==?|&&|\|\||<>|[<>]=?|[-+*/%!=()]|(?:and|or|not)\b/iy;
const spellings = new Map(Object.entries({ and: '&&', or: '||', '=': '==', '===': '==', '<>': '!=', '!==': '!=' }));
const constants = new Map(Object.entries({ null: null, true: true, false: false }));
/** From the loosest to the tightest. `not` binds as in SQL, looser than a comparison; `!` binds as in Java. */
const levels = [['||'], ['&&'], ['==', '!=', '<', '<=', '>', '>='], ['+', '-'], ['*', '/', '%']];
const comparisonLevel = 2;
const arithmetic: Readonly<Record<string, (left: number, right: number) => number>> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '%': (left, right) => left % right,
};

/** Throws an InputError for a mistake. `positionAt` places an offset of `text` in the user's file. */
export function parseCondition(text: string, positionAt: (offset: number) => Position | undefined): Condition {
  const paths: string[] = [];
  let operators = 0;
  let depth = 0;

  function fail(problem: string, start: number): never {
    const shown = text.trim().replace(/^([^]{200})[^]+/, '$1…');
    throw new InputError(`In the condition "${shown}": ${problem}`, positionAt(start));
  }

  function conditionTokenAt(from: number): ConditionToken {
    const start = text.length - text.slice(from).trimStart().length;
    if (start === text.length) return { text: '', start };
    operatorPattern.lastIndex = start;
    const operator = operatorPattern.exec(text)?.[0].toLowerCase();
    if (operator) return { text: operator, start, operator: spellings.get(operator) ?? operator };
    const path = ':#'.includes(text[start]) ? paramPathAt(text, start + 1) : undefined;
    if (path) {
      if (path.length > limits.pathCharacters)
        fail(`a param's path may have at most ${limits.pathCharacters} characters.`, start);
      paths.push(path);
      return { text: text[start] + path, start, operand: (params) => lookUpParam(params, path) ?? null };
    }
    const token = tokenAt(text, start);
    if (token.unclosed) fail('a quote is never closed.', start);
    if (/^['"]/.test(token.text)) return { ...token, operand: () => unquote(token) };
    if (token.kind === 'number') {
      return { ...token, operand: () => (/^\d+$/.test(token.text) ? BigInt(token.text) : Number(token.text)) };
    }
    const constant = constants.get(token.text.toLowerCase());
    return constant === undefined ? token : { ...token, operand: () => constant };
  }

  let next = conditionTokenAt(0);

  function take(): ConditionToken {
    const taken = next;
    next = conditionTokenAt(taken.start + taken.text.length);
    return taken;
  }

  function expected(what: string, hint = ''): never {
    fail(`expected ${what}, found ${next.text ? `"${next.text}"` : 'its end'}.${hint}`, next.start);
  }

  function combine({ operator = '', start }: ConditionToken, left: Expression, right: Expression): Expression {
    if (++operators > limits.expressionDepth) fail(`it has more than ${limits.expressionDepth} operators.`, start);
    if (operator === '||') return (params) => isTrue(left(params)) || isTrue(right(params));
    if (operator === '&&') return (params) => isTrue(left(params)) && isTrue(right(params));
    return (params) => {
      const [a, b] = [left(params), right(params)];
      if (operator === '==' || operator === '!=') return equal(a, b) === (operator === '==');
      if (a === null || b === null) return null;
      if (operator in arithmetic) {
        if (!isNumeric(a) || !isNumeric(b)) fail(`"${operator}" needs a number on each side.`, start);
        return arithmetic[operator](Number(a), Number(b));
      }
      const order = compare(a, b) ?? fail(`"${operator}" needs two numbers, two texts or two dates.`, start);
      return order === 0 ? operator.endsWith('=') : order < 0 === operator.startsWith('<');
    };
  }

  function operand(): Expression {
    if (depth++ > limits.nesting) fail(`it nests more than ${limits.nesting} deep.`, next.start);
    const value = bareOperand();
    depth--;
    return value;
  }

  function bareOperand(): Expression {
    if (next.operator === '-') return combine(take(), () => 0, operand());
    if (next.operator === '!' || next.operator === 'not') {
      const negated = take().operator === '!' ? operand() : expression(comparisonLevel);
      return (params) => !isTrue(negated(params));
    }
    let value = next.operand;
    if (next.operator === '(') {
      take();
      value = expression(0);
      if (next.text !== ')') expected('")"');
    }
    const hint = paramPathAt(next.text, 0) ? ` Write :${next.text} for a param, or '${next.text}' for text.` : '';
    if (!value) expected('a param or a value', hint);
    take();
    return value;
  }

  function expression(level: number): Expression {
    if (level === levels.length) return operand();
    let left = expression(level + 1);
    while (levels[level].includes(next.operator ?? '')) left = combine(take(), left, expression(level + 1));
    return left;
  }

  const whole = expression(0);
  if (next.text) expected('an operator such as == or &&');
  return { paths, holds: (params) => isTrue(whole(params)) };
}

/** Whether a `when` condition holds. */
export function evaluateCondition(text: string, params: Params, position?: Position): boolean {
  return parseCondition(text, () => position).holds(params);
}

/** The mistakes in a condition that show without its params. */
export function checkCondition(text: string, position?: Position): Diagnostic[] {
  return diagnosticsOf(() => parseCondition(text, () => position));
}
