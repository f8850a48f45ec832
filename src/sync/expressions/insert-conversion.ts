import { type FlinkType, formatFlinkType } from '../../sql/flink-type.js';
import type { TimeZone } from '../../time/time-zone.js';
import { convert } from './functions/casts.js';
import { characterCount } from './types/characters.js';
import { type Expression, strict } from './types/expression.js';
import { isInteger } from './types/integers.js';
import { holdsEvery, isNumeric, isText, isTimestamp, lengthOf, sameType } from './types/type-rules.js';
import { UnsupportedExpression } from './types/unsupported-expression.js';

function isInsertable(from: FlinkType, to: FlinkType): boolean {
  if (isText(from)) return to.name === 'VARCHAR' || to.name === from.name;
  if (isNumeric(from) && isInteger(to)) return holdsEvery(to, from);
  if (isNumeric(from)) return isNumeric(to) && !(from.name === 'DOUBLE' && to.name === 'FLOAT');
  if (isTimestamp(from)) return isTimestamp(to) || (from.name === 'TIMESTAMP' && to.name === 'DATE');
  return from.name === 'ARRAY' ? sameType(from, to) : from.name === to.name;
}

/** Converts as an INSERT does, except that a value which the column's type might not hold keeps its wider type. */
export function convertForInsert(result: Expression, to: FlinkType, zone: TimeZone): Expression {
  const from = result.type;
  if (!isInsertable(from, to)) {
    throw new UnsupportedExpression(
      `it gives ${formatFlinkType(from)}, which needs a CAST to go into ${formatFlinkType(to)}`,
    );
  }
  if (isNumeric(from)) return holdsEvery(to, from) ? convert(result, to, zone) : result;
  if (to.name === 'DATE') return convert(result, to, zone);
  if (isTimestamp(to)) return convert(result, { ...to, precision: Math.max(lengthOf(from), lengthOf(to)) }, zone);
  if (lengthOf(from) >= lengthOf(to)) return result;
  if (to.name !== 'CHAR') return { ...result, type: to };
  return strict(to, [result], (text: string) => text + ' '.repeat(Math.max(lengthOf(to) - characterCount(text), 0)));
}
