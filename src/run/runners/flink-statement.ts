import { formatDiagnostic } from '../../diagnostics/errors.js';
import { waitsForInserts } from '../../flink/settings/flink-settings.js';
import { redactData } from '../../plan/redaction.js';
import type { FlinkStep } from '../../plan/steps/step.js';
import type { ParamValue } from '../../sql/params.js';
import type { Run } from '../context/run.js';
import { type Explanation, explain, isEndless, keyOf } from '../explain/explanation.js';
import { executeAt, placed } from '../explain/flink-errors.js';
import { runInsert } from './insert.js';
import { restartDefaults } from './job-settings.js';
import { deliver, runQuery } from './query.js';
import { watchJob } from './watch-job.js';

/** `keep` says that the result is saved. `run.session` is already that after the step. */
export async function runFlinkStep({ statement }: FlinkStep, keep: boolean, run: Run): Promise<ParamValue> {
  const session = await run.engines.session();
  const state = run.session;
  async function explained(): Promise<Explanation> {
    const explanation = run.explanations.get(keyOf(statement)) ?? (await explain(session, statement, state));
    const endless = run.input.untilCaughtUp && explanation.sources.find((source) => isEndless(source, state));
    if (endless) {
      const message = `--until-caught-up bounds only Kafka tables, so ${endless.path.at(-1)} may keep this running.`;
      run.reporter.warn(formatDiagnostic({ message, position: statement.positionAt(0) }));
    }
    return explanation;
  }

  switch (statement.kind) {
    case 'insert':
    case 'statement-set':
    case 'create-table-as':
      return runInsert(statement, await explained(), run);
    case 'query':
      return runQuery(statement, await explained(), keep, run);
    case 'show': {
      const { columns, rows } = await executeAt(session, statement, state);
      // SHOW CREATE TABLE gives the table's options.
      const shown = redactData(
        rows.map(({ fields }) => fields),
        (text) => run.input.config.secrets.redact(text),
      );
      return deliver({ columns, rows: shown }, keep, run);
    }
    case 'delete':
    case 'update':
    case 'other': {
      const { job } = await executeAt(session, statement, state, { settings: restartDefaults(state.settings) });
      if (!job) return 'OK';
      const position = statement.positionAt(0);
      const stop = (): Promise<void> => {
        run.cutShort ??= position;
        return job.cancel();
      };
      const watching = watchJob(job, { position, stop }, run).catch((error: unknown) => {
        throw placed(error, statement, state);
      });
      if (waitsForInserts(state.settings)) await watching;
      else run.tasks.add(watching);
      return job.id;
    }
    default:
      await executeAt(session, statement, state);
      return 'OK';
  }
}
