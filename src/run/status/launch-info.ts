import { join } from 'node:path';
import type { JobSource, PartTag } from '../../flink/state/job-tag.js';
import { digest } from '../../text/digest.js';
import type { JobStatus } from './job-status.js';

/** A launch as it is found, on this machine or on a cluster. */
export interface LaunchInfo {
  readonly status: JobStatus;
  /** Whether some of what it should be running has ended, or never started. */
  readonly incomplete?: boolean;
  readonly parts: readonly PartTag[];
  readonly source?: JobSource;
}

export interface LaunchEnd {
  readonly status: JobStatus;
  /** By the slots of their parts. */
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
  /** A hash of its file's path and its arguments. */
  readonly invocation: string;
  /** Written as it ends, for people to read. Nothing is started or left alone because of it. */
  readonly outcome?: JobStatus;
}

export interface ControlRequest {
  readonly verb: 'status' | 'stop' | 'cancel';
}

export function runsFolder(home: string, name?: string): string {
  return join(home, 'runs', 'v1', name === undefined ? '' : digest(name));
}
