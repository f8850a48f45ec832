import { DatabaseFailure, pingMillis } from '../../../databases/dialect/sync-session.js';
import { RunError } from '../../../diagnostics/errors.js';
import type { Message } from '../../../stream/partition-reader.js';
import { EntryWriter } from '../../apply/entry-writer.js';
import { ProgressTracker } from '../../apply/progress-tracker.js';
import type { Problem } from '../../decode/change.js';
import { RecordDecoder } from '../../decode/record-decoder.js';
import { writtenTable } from '../../decode/written-table.js';
import { tableRows } from '../../sources/table/table-rows.js';
import { openTarget } from '../../sources/table/table-start.js';
import { asMessages, type TableSyncPlan } from '../../sources/table/table-sync-plan.js';
import type { SyncRunOptions, SyncSummary } from '../../sync-run.js';
import { cannotWrite } from './table-sync.js';

function badRow({ name, position, from }: TableSyncPlan, { value }: Message, { column, cause }: Problem): RunError {
  const key = from.reading?.table.primaryKey.map((part) => part.toLowerCase()) ?? [];
  const row = Object.entries(JSON.parse(String(value)) as Record<string, string | null>);
  const naming = key.length > 0 ? row.filter(([field]) => key.includes(field.toLowerCase())) : row.slice(0, 1);
  const which = naming.map(([field, text]) => `${field}=${text?.slice(0, 80)}`).join(', ');
  const where = column === undefined ? '' : `, column "${column}"`;
  return new RunError(`${name} stopped at the row with ${which}${where}: ${cause}.`, { position });
}

/** Upserts each row that the source table holds now, and ends. For a plan that has no `unsupportedByDirect`. */
export async function copyTable(plan: TableSyncPlan, { signal, reporter }: SyncRunOptions): Promise<SyncSummary> {
  const { name, position, from, target } = plan;
  const messagePlan = asMessages(plan);
  if (!messagePlan || !from.reading || !target.table) throw new TypeError(`${name} needs Flink`);
  const started = performance.now();
  const written = writtenTable(plan);
  const decoder = new RecordDecoder(messagePlan, written, target.table.dialect, (text) =>
    reporter.warn(`${name}: ${text}`),
  );
  const writer = new EntryWriter(target.table.dialect, written);
  const progress = new ProgressTracker(() => {});
  const report = (state: string): void =>
    reporter.progress({ task: name, state, unit: 'rows', done: progress.counts.events, finished: state !== 'RUNNING' });
  const session = await openTarget(plan);
  const ping = setInterval(() => void session.ping(), pingMillis).unref();

  async function write(messages: readonly Message[]): Promise<void> {
    const entries = messages.map((message) => ({ ...decoder.decode(message), message }));
    const bad = entries.find(({ problem }) => problem);
    await writer.write(session, bad ? entries.slice(0, entries.indexOf(bad)) : entries, ({ message }, failure) => {
      throw badRow(plan, message, { column: failure.column, cause: failure.message });
    });
    if (bad?.problem) throw badRow(plan, bad.message, bad.problem);
    progress.record(entries, []);
  }

  try {
    for await (const messages of tableRows(from, from.reading)) {
      if (signal.aborted) throw new RunError(`${name} was stopped before it had copied the whole table.`, { position });
      await write(messages);
      report('RUNNING');
    }
    report('FINISHED');
  } catch (error) {
    report('FAILED');
    throw error instanceof DatabaseFailure ? cannotWrite(name, plan, error) : error;
  } finally {
    clearInterval(ping);
    await session.close();
  }
  return {
    name,
    engine: 'direct',
    ...progress.counts,
    notes: progress.notes,
    seconds: (performance.now() - started) / 1000,
  };
}
