import { RunError } from '../diagnostics/errors.js';
import type { Reporter } from '../diagnostics/reporter.js';
import type { Options } from '../sql/option-list.js';

/**
 * A value in a query's result. A number arrives as its exact text (`'12.30'`, `'9223372036854775807'`), so the column's
 * type tells it from a string. Dates and times are ISO 8601 text, a TIMESTAMP_LTZ as the wall clock of the session's
 * zone. Bytes are base64, and ROW and MAP are objects. If a column has no such form (RAW, or a MAP whose keys are not
 * text), every value of the result is the text that Flink's own client would print.
 */
export type FlinkValue = null | boolean | string | readonly FlinkValue[] | { readonly [field: string]: FlinkValue };

export type RowKind = 'INSERT' | 'UPDATE_BEFORE' | 'UPDATE_AFTER' | 'DELETE';

export interface FlinkRow {
  readonly kind: RowKind;
  readonly fields: readonly FlinkValue[];
}

export interface FlinkColumn {
  readonly name: string;
  /** As SQL writes it, without nullability: `DECIMAL(10, 2)`, `STRING`, `ARRAY<INT>`. */
  readonly type: string;
}

export interface FlinkResult {
  readonly columns: readonly FlinkColumn[];
  readonly rows: readonly FlinkRow[];
  /** The job that an INSERT or a statement set has submitted. */
  readonly job?: FlinkJob;
}

export interface FlinkQuery {
  readonly columns: readonly FlinkColumn[];
  /** Ends with the query, or when its signal aborts. Leaving the loop early cancels the query. */
  readonly rows: AsyncIterable<FlinkRow>;
}

/** Holds tables, views, catalogs and settings. Its methods take one statement, and throw a FlinkError if it fails. */
export interface FlinkSession {
  /** Runs a statement and collects its result. An INSERT returns once its job is submitted. */
  execute(statement: string, options?: StatementOptions): Promise<FlinkResult>;
  /** Runs a query, which need not end, and streams its rows. */
  query(statement: string, options?: StatementOptions & { readonly signal?: AbortSignal }): Promise<FlinkQuery>;
  /** Forgets the session's tables. Jobs that it submitted go on. */
  close(): Promise<void>;
}

export interface StatementOptions {
  /** Flink settings for this statement alone, such as `pipeline.name`. */
  readonly settings?: Options;
}

export type FlinkJobState =
  | 'INITIALIZING'
  | 'CREATED'
  | 'RUNNING'
  | 'FAILING'
  | 'FAILED'
  | 'CANCELLING'
  | 'CANCELED'
  | 'FINISHED'
  // Ours: Flink says FINISHED also of a job that was stopped with a savepoint.
  | 'STOPPED'
  | 'RESTARTING'
  | 'SUSPENDED'
  | 'RECONCILING';

export function hasEnded(state: FlinkJobState): boolean {
  return ['FINISHED', 'STOPPED', 'CANCELED', 'FAILED'].includes(state);
}

/** The setting that gives a job its id. Flink refuses an id that it has seen before. */
export const jobIdSetting = '$internal.pipeline.job-id';

export interface FlinkJobStatus {
  readonly name: string;
  readonly state: FlinkJobState;
  /** Rows that have left the job's sources, and rows that have reached its sinks, since its last restart. */
  readonly rowsRead: number;
  readonly rowsWritten: number;
}

/** A checkpoint or a savepoint. It has no path if only the job manager's memory holds it. */
export interface SavedState {
  readonly path?: string;
  readonly takenAt: Date;
}

export interface FlinkJobDetails extends FlinkJobStatus {
  /** False where Flink has no counts to give, and they stand at 0. */
  readonly counted: boolean;
  readonly startedAt: Date;
  readonly seconds?: number;
  readonly restarts?: number;
  readonly lag?: number;
  readonly failure?: string;
  readonly saved?: SavedState;
}

/** A submitted job. Every answer is asked of Flink; nothing is remembered. */
export interface FlinkJob {
  readonly id: string;
  status(): Promise<FlinkJobStatus>;
  details(): Promise<FlinkJobDetails>;
  /** Its `pipeline.global-job-parameters`. */
  parameters(): Promise<Options>;
  /** The newer of its last checkpoint and its last savepoint. */
  savedState(): Promise<SavedState | undefined>;
  /** Resolves when every task has restored its state and runs, or the job has ended. Throws a failure before that. */
  untilRunning(signal?: AbortSignal): Promise<void>;
  /** The job's accumulators by name, as Flink prints them. */
  accumulators(): Promise<Readonly<Record<string, string>>>;
  /** The root cause of the job's latest failure, also of one that it restarted from. */
  failure(): Promise<FlinkError | undefined>;
  /**
   * Resolves when the job is FINISHED, STOPPED or CANCELED, or with its present status when `signal` aborts, which does not stop
   * it. Throws the root cause when it has FAILED.
   */
  wait(options?: {
    readonly signal?: AbortSignal;
    readonly onStatus?: (status: FlinkJobStatus) => void;
  }): Promise<FlinkJobStatus>;
  /**
   * Ends the job with a savepoint, so that sinks flush and sources commit, and gives its path. There is none for a job
   * that had ended, nor for a batch job, which is cancelled. So is one that is restarting, whose failure is then thrown.
   */
  stop(options?: { readonly savepointDirectory?: string }): Promise<string | undefined>;
  /** Ends the job at once, and waits until it has. */
  cancel(): Promise<void>;
}

/** One of the Flink jobs that a launch submits. */
export interface JobPart {
  /** What tells it from the launch's other jobs, and stays as the file changes: the tables that it writes. */
  readonly key: unknown;
  /** Whether it goes on until it is stopped. */
  readonly endless: boolean;
  /**
   * For a job that goes on from Flink's own state: its query, and where its tables are. Both are compared as JSON and
   * stored as hashes. Such a job gets checkpoints, a savepoint when it is stopped, and the newest of them at its start.
   */
  readonly state?: { readonly query: unknown; readonly places: readonly unknown[] };
  /** Its stored state is of no use, as with `--fresh`: it has just created a table that it writes. */
  readonly startsOver?: boolean;
}

/** Submits a job by calling `send`, which must add these settings to its own. They mark the job and keep its state. */
export type SubmitJob = (part: JobPart, send: (settings: Options) => Promise<FlinkJob>) => Promise<FlinkJob>;

/** A user's own program. */
export interface JarSubmission {
  readonly jar: string;
  readonly mainClass?: string;
  readonly args?: readonly string[];
  readonly parallelism?: number;
  readonly fromSavepoint?: string;
  readonly allowNonRestoredState?: boolean;
  readonly settings?: Options;
}

/** A Flink cluster and a SQL gateway in front of it, wherever they run. */
export interface FlinkEngine {
  openSession(settings?: Options): Promise<FlinkSession>;
  /** Runs the program's `main`, and gives the job that it submitted, if any. */
  submitJar(submission: JarSubmission): Promise<FlinkJob | undefined>;
  /** Releases the engine. A local one ends, and its jobs with it. */
  close(): Promise<void>;
}

export interface ListedJob extends Pick<FlinkJobDetails, 'name' | 'state' | 'startedAt'> {
  readonly id: string;
}

/** A cluster of the user's, whose jobs outlive the command. */
export interface FlinkCluster {
  readonly address: string;
  /** Whether its jobs' parameters, checkpoints and failures can be read. */
  readonly showsTags: boolean;
  version(): Promise<string>;
  settings(): Promise<Options>;
  /** Those that run, and those that have ended and that Flink still remembers. */
  jobs(): Promise<ListedJob[]>;
  job(id: string): FlinkJob;
  /** The job manager's log. */
  logLines(): AsyncIterable<string>;
  close(): Promise<void>;
}

/** What a job uses, so that an engine loads only that. Names that need no jar of ours are passed over. */
export interface FlinkNeeds {
  /** Values of `connector` and of a catalog's `type`: `kafka`, `upsert-kafka`, `jdbc`, `filesystem`, `datagen`, … */
  readonly connectors?: readonly string[];
  /** The `url` of each JDBC table, or just its start (`jdbc:mysql:`). It picks the dialect and the driver. */
  readonly jdbcUrls?: readonly string[];
  /** The job's statements, for what only their text tells. */
  readonly statements?: readonly string[];
  /** Whether the user has named jars, which may hold what we lack. */
  readonly ownJars?: boolean;
  /** Whether the job runs a DataSync, which takes the module in jvm/sync. */
  readonly sync?: boolean;
}

export interface LocalEngineOptions {
  readonly needs: FlinkNeeds;
  /** Paths of the user's own jars: connectors, formats and functions. */
  readonly classpath?: readonly string[];
  /** The private folder for checkpoints, savepoints and logs. It is made if it is missing. */
  readonly home: string;
  readonly reporter: Reporter;
  /** Takes secrets out of Flink's log and errors. */
  readonly redact?: (text: string) => string;
  /** Gets each line of the `print` connector, and whatever else a job writes to standard output. Default: `reporter.info`. */
  readonly onOutput?: (line: string) => void;
  /** The folder that relative paths in SQL start from. Default: the working directory. */
  readonly cwd?: string;
  /** More arguments for `java`, such as `-Xmx4g`. */
  readonly jvmOptions?: readonly string[];
  /** Gives up starting. */
  readonly signal?: AbortSignal;
}

/** A place in a statement. Lines and columns count from 1. */
export interface SqlPlace {
  readonly line: number;
  readonly column: number;
}

/** Flink refused a statement, or a job failed. The message is the root cause, without class names or stack frames. */
export class FlinkError extends RunError {
  override readonly name = 'FlinkError';
  /** Where in the statement the mistake is, if Flink says. */
  readonly place?: SqlPlace;
  /** The Java stack trace, for `-v`. */
  readonly trace: string;
  /** The HTTP status that it came with. */
  readonly status?: number;

  constructor(
    message: string,
    details: { readonly place?: SqlPlace; readonly trace?: string; readonly status?: number } = {},
  ) {
    super(message);
    this.place = details.place;
    this.trace = details.trace ?? '';
    this.status = details.status;
  }
}

/** No address of Flink answers. That says nothing of its jobs, so they are left as they are. */
export class FlinkUnavailable extends RunError {}
