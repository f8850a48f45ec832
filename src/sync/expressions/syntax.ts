import type { FlinkType } from '../../sql/flink-type.js';
import { castTimestampText } from './time/time-casts.js';
import { parseDate, parseTimestamp } from './time/time-parsing.js';
import { decimalType } from './types/decimals.js';
import type { ExpressionValue } from './types/expression-value.js';
import { integerOfDigits } from './types/integers.js';
import { bigintType, dateType, doubleType, intType } from './types/type-rules.js';
import { notSupported, UnsupportedExpression } from './types/unsupported-expression.js';

/** A parsed script. Operators, CASE and the like are calls. */
export type Syntax =
  | { readonly kind: 'null' }
  | { readonly kind: 'literal'; readonly type: FlinkType; readonly value: ExpressionValue }
  | { readonly kind: 'field'; readonly name: string }
  | { readonly kind: 'cast'; readonly operand: Syntax; readonly type: FlinkType; readonly orNull: boolean }
  | { readonly kind: 'call'; readonly name: string; readonly args: readonly Syntax[] };

export function call(name: string, ...args: Syntax[]): Syntax {
  return { kind: 'call', name, args };
}

export function literal(type: FlinkType, value: ExpressionValue): Syntax {
  return { kind: 'literal', type, value };
}

export function textLiteral(text: string): Syntax {
  return literal({ name: 'CHAR', precision: text.length }, text);
}

export function numberLiteral(text: string): Syntax {
  const [whole, fraction = ''] = text.split('.');
  if (/e/i.test(text)) {
    if (Number.isFinite(Number(text))) return literal(doubleType, Number(text) + 0);
  } else {
    const digits = integerOfDigits(whole + fraction, 64);
    if (digits !== undefined && fraction) {
      const precision = whole.replace('-', '').length + fraction.length;
      if (precision <= 19) return literal(decimalType(precision, fraction.length), BigInt(digits));
    } else if (digits !== undefined) {
      return literal(integerOfDigits(whole, 32) === undefined ? bigintType : intType, digits);
    }
  }
  throw new UnsupportedExpression(`the number ${text} has too many digits`);
}

export function timeLiteral(keyword: string, text: string): Syntax {
  const date = /^(?!0000)\d{4}-\d\d-\d\d$/.test(text) ? parseDate(text) : undefined;
  if (keyword === 'DATE' && date !== undefined) return literal(dateType, date);
  const precision = text.split('.').at(1)?.length ?? 0;
  const timestamp = parseTimestamp(text, 9);
  if (keyword === 'TIMESTAMP' && timestamp && castTimestampText(timestamp, precision) === text) {
    return literal({ name: 'TIMESTAMP', precision }, timestamp);
  }
  throw notSupported(`${keyword} '${text}'`);
}

const opposites: Partial<Record<string, string>> = {
  '=': '<>',
  '<>': '=',
  '<': '>=',
  '>=': '<',
  '>': '<=',
  '<=': '>',
};

/** Moves the negation inwards as Flink's planner does, which changes the answer for NaN. */
export function not(syntax: Syntax): Syntax {
  if (syntax.kind !== 'call') return call('NOT', syntax);
  const { name, args } = syntax;
  if (name === 'AND' || name === 'OR') return call(name === 'AND' ? 'OR' : 'AND', ...args.map(not));
  const opposite = opposites[name];
  return opposite ? call(opposite, ...args) : call('NOT', syntax);
}
