import { pathToFileURL } from 'node:url';
import { InputError, RunError, formatDiagnostic, messageOf } from '../../diagnostics/errors.js';
import { learnJobSecrets } from '../../job/job-secrets.js';
import type { Operate } from '../../job/job.js';
import { loadJob } from '../../job/load-job.js';
import type { ServiceStep } from '../../plan/steps/step.js';
import type { ServiceContext } from '../api-types.js';
import type { Run } from '../context/run.js';

export async function runService(
  { module, position }: ServiceStep,
  run: Run,
  runOperates: (operates: readonly Operate[]) => Promise<void>,
): Promise<null> {
  const params = (): ServiceContext['params'] => ({ ...run.input.job.params, ...run.saved });
  // Operates share one session, so calls take turns.
  let turn: Promise<unknown> = Promise.resolve();
  let [unfinished, statements] = [0, 0];
  const context: ServiceContext = {
    params: params(),
    configuration: { ...run.session.settings, ...run.input.job.configuration },
    signal: run.tasks.signal,
    async sql(script, { dataSource } = {}) {
      const saveAs = `jobsLaunchResult${++statements}`;
      const result = (await context.run({ type: 'ExecuteSql', script, dataSource, saveAs }))[saveAs];
      delete run.saved[saveAs];
      return result;
    },
    run(...operates) {
      unfinished++;
      const result = turn
        .then(async () => {
          const { job, warnings } = await loadJob(JSON.stringify({ operates }));
          learnJobSecrets(run.input.config.secrets, job);
          for (const warning of warnings) run.reporter.warn(formatDiagnostic(warning));
          // Each call's operates have the same positions, and the same text may now mean other tables.
          run.settled.clear();
          run.explanations.clear();
          await runOperates(job.operates);
          return params();
        })
        .finally(() => unfinished--);
      turn = result.catch(() => {});
      return result;
    },
  };

  try {
    const exports = (await import(pathToFileURL(module).href)) as { default?: unknown };
    if (typeof exports.default !== 'function')
      throw new InputError(`${module} must export a function as its default.`, position);
    await exports.default(context);
    if (unfinished > 0) throw new InputError(`${module} ended without awaiting a call of run().`, position);
    return null;
  } catch (cause) {
    if (cause instanceof InputError || cause instanceof RunError) throw cause;
    throw new RunError(`The service ${module} failed: ${messageOf(cause)}`, { position, cause });
  } finally {
    await turn;
  }
}
