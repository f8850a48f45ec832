import type { JobSource, PartTag } from '../../flink/state/job-tag.js';
import type { JobStatus } from './job-status.js';

/** A launch as it is found, on this machine or on a cluster. */
export interface Deployed {
  readonly status: JobStatus;
  /** Whether some of what it should be running has ended, or never started. */
  readonly incomplete?: boolean;
  readonly parts: readonly PartTag[];
  readonly source?: JobSource;
}

export interface Ended {
  readonly status: JobStatus;
  /** By the slots of their parts. */
  readonly savepoints: Readonly<Record<string, string>>;
}

export interface FoundJob extends Deployed {
  end(how: 'stop' | 'cancel'): Promise<Ended>;
}
