import { formatDiagnostic } from '../../diagnostics/errors.js';
import { waitsForInserts } from '../../flink/settings/flink-settings.js';
import { redactData } from '../../plan/redaction.js';
import type { FlinkStep } from '../../plan/steps/step.js';
import type { StepContext } from '../context/run.js';
import type { StepResult } from '../context/step-result.js';
import { type Explanation, explain, isEndless } from '../explain/explanation.js';
import { executeAt } from '../explain/flink-errors.js';
import { runInsert } from './insert.js';
import { restartDefaults } from './job-settings.js';
import { deliverRows, runQuery } from './query.js';
import { watchStatement } from './watch-job.js';

export async function runFlinkStep({ statement }: FlinkStep, context: StepContext): Promise<StepResult> {
  const { session: state, input, checks, reporter } = context;
  const session = await context.engines.session();
  async function explained(): Promise<Explanation> {
    const explanation = checks.explanationOf(statement) ?? (await explain(session, statement, state));
    const endless = input.untilCaughtUp && explanation.sources.find((source) => isEndless(source, state));
    if (endless) {
      const message = `--until-caught-up bounds only Kafka tables, so ${endless.path.at(-1)} may keep this running.`;
      reporter.warn(formatDiagnostic({ message, position: statement.positionAt(0) }));
    }
    return explanation;
  }

  switch (statement.kind) {
    case 'insert':
    case 'statement-set':
    case 'create-table-as':
      return runInsert(statement, await explained(), context);
    case 'query':
      return runQuery(statement, await explained(), context);
    case 'show': {
      const { columns, rows } = await executeAt(session, statement, state);
      // SHOW CREATE TABLE prints the table's options, which may hold secrets.
      const shown = rows.map(({ fields }) => redactData(fields, (text) => input.config.secrets.redact(text)));
      return deliverRows({ columns, rows: shown }, context);
    }
    case 'delete':
    case 'update':
    case 'other': {
      const { job } = await executeAt(session, statement, state, { settings: restartDefaults(state.settings) });
      if (!job) return { value: 'OK' };
      const waits = waitsForInserts(state.settings);
      return watchStatement(job, statement, { endless: false, stop: () => job.cancel(), waits }, context);
    }
    default:
      await executeAt(session, statement, state);
      return { value: 'OK' };
  }
}
