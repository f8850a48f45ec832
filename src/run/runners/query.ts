import type { FlinkQuery, FlinkRow } from '../../flink/flink-engine.js';
import { isBatch } from '../../flink/settings/flink-settings.js';
import type { ParamValue } from '../../sql/params.js';
import type { Statement } from '../../sql/split.js';
import type { Rows } from '../context/results.js';
import type { Run } from '../context/run.js';
import { type Explanation, isEndless } from '../explain/explanation.js';
import { placed } from '../explain/flink-errors.js';
import { restartDefaults } from './job-settings.js';

/** A query that ends gives its whole result, and later operates wait for it. One that does not runs beside them. */
export async function runQuery(
  statement: Statement,
  explanation: Explanation,
  keep: boolean,
  run: Run,
): Promise<ParamValue> {
  const { session: state, tasks } = run;
  const endless = !isBatch(state.settings) && explanation.sources.some((source) => isEndless(source, state));
  const fail = (error: unknown): never => {
    throw placed(error, statement, state);
  };
  const session = await run.engines.session();
  const options = { settings: restartDefaults(state.settings), signal: tasks.signal };
  const query = await session.query(statement.text, options).catch(fail);
  if (endless) {
    run.followsQuery = true;
    tasks.add(follow(query, run).catch(fail));
    return null;
  }
  const rows = await finalRows(query).catch(fail);
  if (tasks.signal.aborted) {
    run.cutShort ??= statement.positionAt(0);
    return null;
  }
  return deliver(rows, keep, run);
}

/** Rows that are saved are not also shown. */
export async function deliver(result: Rows, keep: boolean, run: Run): Promise<ParamValue> {
  if (keep) return result.rows.map((row) => Object.fromEntries(result.columns.map(({ name }, at) => [name, row[at]])));
  if (run.onRows) await run.onRows(result);
  else run.queries.push(result);
  return null;
}

async function follow(query: FlinkQuery, run: Run): Promise<void> {
  const { onRows } = run;
  if (!onRows) return void run.queries.push(await finalRows(query));
  for await (const { kind, fields } of query.rows)
    await onRows({ columns: query.columns, rows: [fields], change: kind });
}

/** In streaming mode even a bounded query comes as changes. */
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
