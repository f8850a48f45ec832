import type { JobSource } from '../flink/state/job-tag.js';
import type { PlanInput } from './steps/plan-context.js';

/** The job's text and params, kept for a rollback. Undefined if JSON would change a param, such as a date. */
export function sourceOf({ source }: PlanInput): JobSource | undefined {
  return leavesOf(source).some((value) => value instanceof Date || typeof value === 'bigint') ? undefined : source;
}

/** Like `sourceOf`, but also undefined if the job holds a secret, because every user of a cluster can read it. */
export function publicSourceOf(input: PlanInput): JobSource | undefined {
  const { source, job, config } = input;
  // The file may spell a secret with entities, which only the parsed job shows.
  const texts = leavesOf([source, job]).map(String);
  const pairs = Object.entries(job.params).map(([name, value]) => `${name}=${leavesOf(value).join()}`);
  return [...texts, ...pairs].some((text) => config.secrets.redact(text) !== text) ? undefined : sourceOf(input);
}

function leavesOf(value: unknown): unknown[] {
  const isBranch = typeof value === 'object' && value !== null && !(value instanceof Date);
  return isBranch ? Object.values(value).flatMap(leavesOf) : [value];
}
