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
