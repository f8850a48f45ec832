import type { FlinkJob } from '../../flink/flink-engine.js';
import { isBatch } from '../../flink/settings/flink-settings.js';
import type { ProgramStep } from '../../plan/steps/step.js';
import type { Options } from '../../sql/option-list.js';
import type { Run } from '../context/run.js';
import { at } from '../preflight/servers.js';
import { restartDefaults } from './job-settings.js';
import { submitIfAny } from './submit-job.js';
import { stopWithSavepoint, watchJob } from './watch-job.js';

/** Whether a streaming program ends cannot be seen from outside, so it is given state until it has. */
export async function runProgram({ submission, position }: ProgramStep, run: Run): Promise<null> {
  const own = { ...restartDefaults(run.session.settings), ...submission.settings };
  const endless = !isBatch(own);
  const state = endless ? { query: [submission.mainClass, submission.args], places: [] } : undefined;
  const engine = await run.engines.flink();
  const send = (added: Options): Promise<FlinkJob | undefined> => {
    const fromSavepoint = added['execution.state-recovery.path'] ?? submission.fromSavepoint;
    return engine.submitJar({ ...submission, fromSavepoint, settings: { ...own, ...added } });
  };
  const job = await at(position, () => submitIfAny({ key: 'program', endless, state }, send, position, run));
  if (!job) return null;
  const stop = (): Promise<void> => {
    if (!endless) run.cutShort ??= position;
    return stopWithSavepoint(job, position, run);
  };
  run.tasks.add(at(position, () => watchJob(job, { position, stop }, run)));
  return null;
}
