import type { PlanOptions } from '../../plan/api-types.js';

/**
 * A value in a query's result. A number is its exact text (`'12.30'`), dates and times are ISO 8601, bytes are base64,
 * and ROW and MAP are objects.
 */
export type Value = null | boolean | string | readonly Value[] | { readonly [field: string]: Value };

/** Rows that a query returned. */
export interface Rows {
  /** `type` is the column's Flink SQL type, such as `DECIMAL(10, 2)`. */
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly rows: readonly (readonly Value[])[];
  /** Set for the rows of an endless query, which arrive as changes. Absent for a complete result. */
  readonly change?: 'INSERT' | 'UPDATE_BEFORE' | 'UPDATE_AFTER' | 'DELETE';
}

/** What one table's sync did in this launch. */
export interface SyncResult {
  readonly name: string;
  readonly engine: 'direct' | 'flink';
  /** Messages read and committed. */
  readonly events: number;
  readonly upserts: number;
  readonly deletes: number;
  /** Tombstones, DDL, heartbeats and filtered messages. */
  readonly skipped: number;
  readonly deadLetters: number;
  /** How many values of a column were `rounded`, `zero-date`, `nul-stripped` or `null-dropped`. More kinds may come. */
  readonly notes: readonly { readonly kind: string; readonly column: string; readonly count: number }[];
  readonly seconds: number;
}

/** What one INSERT, or one job of a user's program, did in this launch. */
export interface FlinkJobResult {
  readonly id: string;
  readonly name: string;
  readonly rowsRead: number;
  readonly rowsWritten: number;
}

/** What a launch did. `run --json` prints it. */
export interface LaunchResult {
  /** `stopped` when the signal ended a job that would have gone on. */
  readonly status: 'done' | 'stopped';
  readonly syncs: readonly SyncResult[];
  readonly flinkJobs: readonly FlinkJobResult[];
  /** The rows of each query, unless `onRows` took them. */
  readonly queries: readonly Rows[];
  /** What the operates saved, by their `saveAs`. */
  readonly saved: Readonly<Record<string, unknown>>;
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
  /** The Flink settings of the properties, overridden by the job's `configuration`. */
  readonly configuration: Readonly<Record<string, string>>;
  /** Aborts when the launch is asked to stop, or something in it fails. */
  readonly signal: AbortSignal;
  /**
   * Runs Flink SQL in the job's session, as `<execute-sql>` would, with the params for its `:name`s. A query returns
   * its rows as objects, and an INSERT returns the id of its Flink job.
   */
  sql(script: string, options?: { readonly dataSource?: string }): Promise<unknown>;
  /** Checks and runs operates, written as in a JSON job. Returns the params, with all that the operates saved. */
  run(...operates: readonly object[]): Promise<Readonly<Record<string, unknown>>>;
}
