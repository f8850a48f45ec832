import type { JobSource } from '../flink/state/job-tag.js';
import type { PlanInput } from './steps/plan-context.js';

/** The job's text and params, unless JSON would change a param, as it does a date. */
export function sourceOf({ source }: PlanInput): JobSource | undefined {
  return leavesOf(source).some((value) => value instanceof Date || typeof value === 'bigint') ? undefined : source;
}

/** The same for all who use a cluster to read, unless it holds a secret. */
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
