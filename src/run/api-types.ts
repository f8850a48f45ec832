import type { Diagnostic } from '../diagnostics/errors.js';
import type { Reporter } from '../diagnostics/reporter.js';
import type { Rows } from './context/results.js';

export interface LoadOptions {
  /** Properties files, of which later ones win. By default, `flink-jobs.properties` is looked for. */
  readonly configFiles?: readonly string[];
  /** Also reads `flink-jobs-<environment>.properties`. By default, `JOBS_LAUNCH_ENV`. */
  readonly environment?: string;
  /** Properties that beat every file. */
  readonly properties?: Readonly<Record<string, string>>;
  /** Params that beat the job's own: strings, numbers, booleans, dates, null, and lists and maps of them. */
  readonly params?: Readonly<Record<string, unknown>>;
}

/** A valid job with its configuration. It can be planned and launched any number of times. */
export interface LoadedJob {
  readonly file: string;
  /** What `list` calls it, and `status` and `stop` know it by. */
  readonly name: string;
  readonly warnings: readonly Diagnostic[];
  /** Masks the job's secrets in a text. */
  readonly redact: (text: string) => string;
}

export interface PlanOptions {
  /** The engine for syncs. By default, the property `data.sync.engine`, or `auto`. */
  readonly engine?: 'auto' | 'direct' | 'flink';
  /** Reads each topic to where its end stood at the start, and then ends. */
  readonly untilCaughtUp?: boolean;
  /** Ignores stored offsets and state. */
  readonly fresh?: boolean;
  /** Gets messages and progress, with secrets masked. */
  readonly reporter?: Partial<Reporter>;
}

export interface LaunchOptions extends PlanOptions {
  /** Asks the job to commit what it has read and end. */
  readonly signal?: AbortSignal;
  /** Gets each query's rows, which are then not in the result. A promise that it returns is awaited. */
  readonly onRows?: (rows: Rows) => unknown;
  /** Gets each line that a script or the `print` connector writes. By default, `reporter.info`. */
  readonly onPrint?: (line: string) => void;
}

/**
 * What the default export of a module in `services/` is called with.
 *
 * @example
 * export default async function ({ params, run }) {
 *   for (const table of params.tables.split(',')) {
 *     await run({ type: 'DataSync', from: 'kafka', to: 'shop', table });
 *   }
 * }
 */
export interface ServiceContext {
  /** The job's params, and what its operates saved. */
  readonly params: Readonly<Record<string, unknown>>;
  /** The job's `configuration`, over the Flink settings of its properties. */
  readonly configuration: Readonly<Record<string, string>>;
  /** Aborts when the launch is asked to stop, or something in it fails. */
  readonly signal: AbortSignal;
  /**
   * Runs Flink SQL in the job's session, as `<execute-sql>` would, with the params for its `:name`s. A query gives its
   * rows as objects, and an INSERT its job's id.
   */
  sql(script: string, options?: { readonly dataSource?: string }): Promise<unknown>;
  /** Checks and runs operates, written as in a JSON job. Gives the params with what they saved. */
  run(...operates: readonly object[]): Promise<Readonly<Record<string, unknown>>>;
}
