import type { FlinkQuery, FlinkRow } from '../../flink/flink-engine.js';
import { isBatch } from '../../flink/settings/flink-settings.js';
import type { Statement } from '../../sql/split.js';
import type { Rows } from '../context/api-types.js';
import type { Run, StepContext } from '../context/run.js';
import { newEntry, type ResultEntry, type StepResult } from '../context/step-result.js';
import { type Explanation, isEndless } from '../explain/explanation.js';
import { explainFailure } from '../explain/flink-errors.js';
import { restartDefaults } from './job-settings.js';

/** Later operates wait for the whole result of a bounded query. An endless query runs beside them, as a task. */
export async function runQuery(
  statement: Statement,
  explanation: Explanation,
  context: StepContext,
): Promise<StepResult> {
  const { session: state, tasks } = context;
  const endless = !isBatch(state.settings) && explanation.sources.some((source) => isEndless(source, state));
  const fail = explainFailure(statement, state);
  const session = await context.engines.session();
  const options = { settings: restartDefaults(state.settings), signal: tasks.signal };
  const query = await session.query(statement.text, options).catch(fail);
  if (endless) {
    tasks.add(follow(query, context).catch(fail));
    return { value: null, followsQuery: true };
  }
  const rows = await finalRows(query).catch(fail);
  if (tasks.signal.aborted) return { value: null, entries: [newEntry({ interruptedAt: statement.positionAt(0) })] };
  return deliverRows(rows, context);
}

/** Rows go to one place only: the saved param, or else `onRows`, or else the result of the launch. */
export async function deliverRows(query: Rows, { savesValue, onRows }: StepContext): Promise<StepResult> {
  const { columns, rows } = query;
  if (savesValue)
    return { value: rows.map((row) => Object.fromEntries(columns.map(({ name }, at) => [name, row[at]]))) };
  await onRows?.(query);
  return { value: null, entries: onRows ? [] : [newEntry({ query })] };
}

async function follow(query: FlinkQuery, { onRows }: Run): Promise<ResultEntry[]> {
  if (!onRows) return [newEntry({ query: await finalRows(query) })];
  for await (const { kind, fields } of query.rows)
    await onRows({ columns: query.columns, rows: [fields], change: kind });
  return [];
}

/** Folds a changelog into rows. In streaming mode even a bounded query returns a changelog. */
async function finalRows({ columns, rows }: FlinkQuery): Promise<Rows> {
  const live = new Set<FlinkRow>();
  const byValue = new Map<string, FlinkRow[]>();
  for await (const row of rows) {
    const key = JSON.stringify(row.fields);
    const equals = byValue.get(key) ?? [];
    if (row.kind === 'INSERT' || row.kind === 'UPDATE_AFTER') {
      equals.push(row);
      live.add(row);
    } else {
      live.delete(equals.pop() ?? row);
    }
    if (equals.length > 0) byValue.set(key, equals);
    else byValue.delete(key);
  }
  return { columns, rows: [...live].map(({ fields }) => fields) };
}
