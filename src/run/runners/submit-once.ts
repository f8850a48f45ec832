import { RunError, messageOf } from '../../diagnostics/errors.js';
import { Unanswered } from '../../flink/client/rest-client.js';
import { type FlinkCluster, FlinkError, type FlinkJob, hasEnded } from '../../flink/flink-engine.js';
import { type TaggedJob, retryIfJobExpires, jobsWith, withTag } from '../../flink/state/cluster-state.js';
import { type PartTag, jobIdOf } from '../../flink/state/job-tag.js';
import { pause } from '../../time/pause.js';
import type { StepContext } from '../context/run.js';
import { alreadyRunning } from '../preflight/running-check.js';

export interface Attempt {
  readonly part: PartTag;
  readonly generation: number;
  submit(id: string): Promise<FlinkJob>;
  /** Called when Flink has had a job of the id, and has forgotten all else of it. What it throws ends the attempt. */
  onForgotten(): void;
}

/** How long a job that Flink has accepted may take to show in its list. */
const listedWithinMillis = 3_000;

/** Submits a part under its first free id. Two launches that do so at once choose the same id, and one loses. */
export async function submitOnce(cluster: FlinkCluster, attempt: Attempt, context: StepContext): Promise<FlinkJob> {
  const { name, job, cluster: settings } = context.input;
  for (let { generation } = attempt; ; generation++) {
    const id = jobIdOf(name, attempt.part, generation);
    let rival: TaggedJob | undefined;
    try {
      return await attempt.submit(id);
    } catch (error) {
      const duplicate = /DuplicateJobSubmissionException|Job has already been submitted/.test(traceOf(error));
      if (!duplicate && !isUnanswered(error)) throw error;
      rival = await appears(cluster, id, duplicate ? listedWithinMillis : (settings?.timeoutMillis ?? 0));
      if (!duplicate && !rival) {
        const advice = `Job ${id} has not appeared, and was not sent again. A new launch cannot start it twice.`;
        throw new RunError(`${messageOf(error).replace(/\.?$/, '.')} ${advice}`, { cause: error });
      }
      if (!duplicate && (!rival?.tag || rival.tag.launch === context.version.launch)) return cluster.job(id);
    }
    if (rival && !hasEnded(rival.state) && !job.allwaysNewJob) throw alreadyRunning(name, cluster, id);
    if (rival) continue;
    attempt.onForgotten();
    // Flink remembers ids for longer than jobs. The hour leaps over the forgotten ones, alike for every launch.
    generation = Math.max(generation, Math.floor(Date.now() / 3_600_000) * 256 - 1);
  }
}

async function appears(cluster: FlinkCluster, id: string, withinMillis: number): Promise<TaggedJob | undefined> {
  for (const deadline = Date.now() + withinMillis; ; await pause(250)) {
    const job = await retryIfJobExpires(async () => {
      const listed = (await jobsWith(cluster, id)).at(0);
      return listed && withTag(cluster, listed);
    });
    if (job || Date.now() > deadline) return job;
  }
}

/** Of SQL, the silence comes back through the gateway, as words in a Java trace. */
function isUnanswered(error: unknown): boolean {
  return error instanceof Unanswered || traceOf(error).includes('Flink does not answer');
}

function traceOf(error: unknown): string {
  if (error instanceof FlinkError) return error.trace;
  return error instanceof Error && error.cause ? traceOf(error.cause) : '';
}
