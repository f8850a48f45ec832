/** `lost` is a job whose process was killed, or whose machine went down. More states may come. */
export type JobState =
  'starting' | 'running' | 'restarting' | 'stopping' | 'finished' | 'stopped' | 'cancelled' | 'failed' | 'lost';

/** One sync, or one Flink job, of a launch. A field is absent if the engine does not report it. */
export interface TaskStatus {
  readonly name: string;
  readonly engine: 'direct' | 'flink';
  /** Flink's id of the job. */
  readonly id?: string;
  readonly state: JobState;
  readonly restarts?: number;
  /** Rows or events read since it last started. */
  readonly rows?: number;
  /** Messages that wait in Kafka. */
  readonly lag?: number;
  /** Its last checkpoint or savepoint; for a direct sync, its last commit. Times are ISO 8601. */
  readonly lastCheckpoint?: { readonly at: string; readonly path?: string };
  /** The root cause of its last failure, even if it has restarted since. */
  readonly failure?: string;
}

/** A job's last launch. `status --json` prints it. */
export interface JobStatus {
  readonly name: string;
  readonly state: JobState;
  /** `local`, or the address of the cluster. */
  readonly where: string;
  /** The process that runs it on this machine. */
  readonly pid?: number;
  readonly startedAt: string;
  /** How long it has run, or ran. */
  readonly seconds?: number;
  /** A hash of the job's plan. `deploy` compares it to tell whether the job has changed. */
  readonly fingerprint?: string;
  readonly failure?: string;
  readonly tasks: readonly TaskStatus[];
}

export function isActive(state: JobState): boolean {
  return ['starting', 'running', 'restarting', 'stopping'].includes(state);
}
