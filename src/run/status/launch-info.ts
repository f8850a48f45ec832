import type { JobSource, PartTag } from '../../flink/state/job-tag.js';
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

export interface FoundJob extends LaunchInfo {
  end(how: 'stop' | 'cancel'): Promise<LaunchEnd>;
}
