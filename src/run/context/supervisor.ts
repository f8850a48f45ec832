import type { PartTag } from '../../flink/state/job-tag.js';
import type { Run } from './run.js';

/** What a launch is, once its operates have first been planned and checked. */
export interface JobVersion {
  readonly launch: string;
  fingerprint(): Promise<string>;
  readonly inserts: readonly PartTag[];
  /** At least this many of its Flink jobs will be endless. */
  readonly streams: number;
}

/** Whoever answers for a launch while it runs. Each call is awaited, and what it throws fails the launch. */
export interface Supervisor {
  /** Whether the stop is to take no savepoints. */
  readonly cancelling?: boolean;
  /** Set by `deploy`: state is carried over to a changed query. These are the savepoints of the version before, by slot. */
  readonly takeover?: { readonly savepoints: Readonly<Record<string, string>> };
  /** The operates are planned. No server has been checked, and no JVM started. */
  planned?(run: Run): Promise<void>;
  /** They are checked too, and nothing has been written. */
  checked?(run: Run): Promise<void>;
  /** All have run. What they started may go on. */
  started?(run: Run): Promise<void>;
  /** Everything has ended, and Flink can still be asked about it. */
  ending?(run: Run): Promise<void>;
}
