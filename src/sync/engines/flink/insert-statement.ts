import type { Position } from '../../../diagnostics/errors.js';
import type { SqlPlace } from '../../../flink/flink-engine.js';
import { formatFlinkType } from '../../../sql/flink-type.js';
import { flinkLiteral } from '../../../sql/quoting.js';
import { significantTokens } from '../../../sql/tokenizer.js';
import { positionIn } from '../../../text/script.js';
import type { SyncColumn, SyncPlan } from '../../sync-plan.js';
import {
  eventColumns,
  usesOurFormatAndSink,
  decimalFunction,
  narrowingDecimal,
  plainInput,
  textFunction,
  writesColumn,
} from './layout.js';
import { eventColumnName } from './source-table.js';
import type { Quote } from './table-definition.js';
import { type Views, render } from './templates.js';

type Selected = Views['insert']['columns'][number];

/** Drops a trailing comment, which would hide the rest of the generated line. */
function scriptText(text: string): string {
  const last = significantTokens(text).at(-1);
  return last ? text.slice(0, last.start + last.text.length) : text;
}

function valueOf({ script, inputs }: SyncColumn, quote: Quote): string {
  return script ? scriptText(script.text) : quote(inputs[0]);
}

function forOtherSink(plan: SyncPlan, column: SyncColumn, value: string): string {
  const type = narrowingDecimal(plan, column);
  if (!type) return value;
  const checked = [flinkLiteral(column.name), `CAST(${value} AS STRING)`, type.precision, type.scale].join(', ');
  return `CAST(${decimalFunction.name}(${checked}) AS ${formatFlinkType(type)})`;
}

function selected(plan: SyncPlan, column: SyncColumn, quote: Quote, value = valueOf(column, quote)): Selected {
  const name = quote(column.name);
  if (!plan.target.table) return { name, value: forOtherSink(plan, column, value) };
  if (plainInput(plan, column)) return { name, value };
  return {
    name,
    // A function cannot take a NULL that has no type.
    value: /^null$/i.test(value) ? `CAST(${value} AS STRING)` : value,
    function: textFunction.name,
    condition: usesOurFormatAndSink(plan) ? `${writesColumn.name}[${plan.columns.indexOf(column) + 1}]` : undefined,
  };
}

function insertOf(plan: SyncPlan, quote: Quote, columns: readonly Selected[]): string {
  const ours = eventColumns(plan).map((column) => {
    const name = eventColumnName(plan, column);
    return { name: column.name, value: name === column.name ? name : `CAST(${quote(name)} AS ${column.type})` };
  });
  const [source, target] = [plan.source, plan.target].map(({ flinkTable }) => quote(flinkTable));
  return render('insert', { source, target, columns: [...columns, ...ours] });
}

export function insertStatement(plan: SyncPlan, quote: Quote): string {
  const columns = plan.columns.map((column) => selected(plan, column, quote));
  return insertOf(plan, quote, columns);
}

/** The column whose script lies at a place in the INSERT, and where that is in the user's file. */
export function scriptAt(
  plan: SyncPlan,
  quote: Quote,
  place: SqlPlace,
): { readonly column: string; readonly position: Position } | undefined {
  const columns = plan.columns.map((column) => selected(plan, column, quote));
  const statement = insertOf(plan, quote, columns);
  const linesBefore = statement.split('\n').slice(0, place.line - 1);
  const offset = linesBefore.reduce((sum, line) => sum + line.length + 1, place.column - 1);
  for (const [index, column] of plan.columns.entries()) {
    const { name, script } = column;
    if (!script) continue;
    const start = insertOf(plan, quote, columns.with(index, selected(plan, column, quote, '\0'))).indexOf('\0');
    const lineStart = statement.lastIndexOf('\n', start) + 1;
    const lineEnd = statement.indexOf('\n', start + valueOf(column, quote).length);
    if (offset < lineStart || offset > lineEnd) continue;
    const inside = Math.min(Math.max(offset - start, 0), script.text.length);
    return { column: name, position: script.origin === 'column' ? positionIn(script, inside) : script.position };
  }
  return undefined;
}
