import { join } from 'node:path';
import type { JobSource, PartTag } from '../../flink/state/job-tag.js';
import { digest } from '../../text/digest.js';
import type { JobStatus } from './job-status.js';

/** What other commands learn about a launch, on this machine or on a cluster. */
export interface LaunchInfo {
  readonly status: JobStatus;
  /** Whether a Flink job that should be running has ended, or has never started. */
  readonly incomplete?: boolean;
  readonly parts: readonly PartTag[];
  readonly source?: JobSource;
}

export interface LaunchEnd {
  readonly status: JobStatus;
  /** The path of each savepoint, by the slot of its part. */
  readonly savepoints: Readonly<Record<string, string>>;
}

/** A launch that another command has found, and can end. */
export interface FoundLaunch extends LaunchInfo {
  end(how: 'stop' | 'cancel'): Promise<LaunchEnd>;
}

/** What a launch leaves in `<home>/runs/v1/<hash of its name>/<number>/entry.json`. */
export interface LaunchEntry {
  readonly name: string;
  readonly startedAt: string;
  /** A hash of the job file's path and the arguments. */
  readonly invocation: string;
  /** Written when the launch ends. It is only shown, and never decides whether a job is started. */
  readonly outcome?: JobStatus;
}

export interface ControlRequest {
  readonly verb: 'status' | 'stop' | 'cancel';
}

export function runsFolder(home: string, name?: string): string {
  return join(home, 'runs', 'v1', name === undefined ? '' : digest(name));
}
