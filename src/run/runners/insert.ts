import { type Position, formatDiagnostic } from '../../diagnostics/errors.js';
import type { FlinkJob } from '../../flink/flink-engine.js';
import { isBatch, waitsForInserts } from '../../flink/settings/flink-settings.js';
import { savepointPath } from '../../plan/planners/main-operate.js';
import type { Options } from '../../sql/option-list.js';
import type { Statement } from '../../sql/split.js';
import type { Run } from '../context/run.js';
import type { Explanation, UsedTable } from '../explain/explanation.js';
import { executeAt, placed } from '../explain/flink-errors.js';
import { isKafka } from '../preflight/servers.js';
import { partOfInsert } from './job-parts.js';
import * as defaults from './job-settings.js';
import { warnOfUnusedState } from './local-state.js';
import { submitIfAny } from './submit-job.js';
import { stopWithSavepoint, watchJob } from './watch-job.js';

/** Submits an INSERT, a statement set or a CREATE TABLE AS, and gives its job's id. */
export async function runInsert(statement: Statement, explanation: Explanation, run: Run): Promise<string | null> {
  const { session: state, input } = run;
  const { settings } = state;
  const { fromSavepoint, allowNonRestoredState } = input.job.options;
  const position = statement.positionAt(0);
  const part = partOfInsert(explanation, state);
  const readsKafka = explanation.sources.some(({ table }) => table && isKafka(table.datasource));
  if (input.untilCaughtUp && !part.endless) await warnOfUnusedState(explanation, position, run);

  const sinkNames = new Set(explanation.sinks.map(({ path }) => path.at(-1)));
  const own = {
    'pipeline.name': settings['pipeline.name'] ?? `insert-into.${[...sinkNames].join(',')}`,
    'table.dml-sync': 'false',
    ...defaults.restartDefaults(settings),
    ...(!part.endless && !isBatch(settings) && readsKafka && defaults.checkpointDefaults(settings)),
    ...(fromSavepoint &&
      defaults.restoreSettings(savepointPath(input.job, fromSavepoint, !!input.cluster), allowNonRestoredState)),
  };
  const session = await run.engines.session();
  const send = async (added: Options): Promise<FlinkJob | undefined> =>
    (await executeAt(session, statement, state, { settings: { ...own, ...added } })).job;
  const job = await submitIfAny(part, send, position, run);
  // CREATE TABLE IF NOT EXISTS … AS starts none when the table is there.
  if (!job) return null;
  if (job.statePolicy.start) warnOfEmptied(explanation, position, run);

  const stop = (): Promise<void> => {
    if (part.endless) return stopWithSavepoint(job, position, run);
    run.cutShort ??= position;
    return job.cancel();
  };
  const watching = watchJob(job, { position, stop }, run).catch((error: unknown) => {
    throw placed(error, statement, state);
  });
  if (waitsForInserts(settings) && !run.atLastStep) await watching;
  else run.tasks.add(watching);
  return job.id;
}

function warnOfEmptied({ sinks }: Explanation, position: Position, run: Run): void {
  const emptied = sinks.find((sink) => wasEmptied(sink, run))?.path.at(-1);
  if (!emptied) return;
  const message = `This launch deleted from ${emptied}, and rows of earlier launches are not written again. Use --fresh to refill it.`;
  run.reporter.warn(formatDiagnostic({ message, position }));
}

function wasEmptied({ table }: UsedTable, { executed }: Run): boolean {
  const name = table?.datasource.options['table-name']?.toLowerCase();
  return executed
    .flatMap((step) => (step.kind === 'database' ? step.statements : []))
    .some(({ text }) => !!name && /\b(delete|truncate|drop)\b/i.test(text) && text.toLowerCase().includes(name));
}
