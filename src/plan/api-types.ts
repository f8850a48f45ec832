import type { Diagnostic } from '../diagnostics/errors.js';
import type { Reporter } from '../diagnostics/reporter.js';

export interface LoadOptions {
  /** Properties files. A later file overrides an earlier one. By default, `flink-jobs.properties` is looked for. */
  readonly configFiles?: readonly string[];
  /** Also reads `flink-jobs-<environment>.properties`. By default, `JOBS_LAUNCH_ENV`. */
  readonly environment?: string;
  /** Properties that override every file. */
  readonly properties?: Readonly<Record<string, string>>;
  /** Params that override the job's own: strings, numbers, booleans, dates, null, and lists and maps of them. */
  readonly params?: Readonly<Record<string, unknown>>;
}

/** A valid job with its configuration. It can be planned and launched any number of times. */
export interface LoadedJob {
  readonly file: string;
  /** The name that `list` shows, and that `status` and `stop` accept. */
  readonly name: string;
  readonly warnings: readonly Diagnostic[];
  /** Masks the job's secrets in a text. */
  readonly redact: (text: string) => string;
}

export interface PlanOptions {
  /** The engine for syncs. By default, the property `data.sync.engine`, or `auto`. */
  readonly engine?: 'auto' | 'direct' | 'flink';
  /** Reads each topic up to the end offsets that it had at the start, and then ends. */
  readonly untilCaughtUp?: boolean;
  /** Ignores stored offsets and state. */
  readonly fresh?: boolean;
  /** Gets messages and progress, with secrets masked. */
  readonly reporter?: Partial<Reporter>;
}
