import { randomBytes } from 'node:crypto';
import { pause } from '../../time/pause.js';
import {
  FlinkError,
  type FlinkJob,
  type FlinkJobDetails,
  type FlinkJobState,
  type FlinkJobStatus,
  type SavedState,
  hasEnded,
} from '../flink-engine.js';
import { type JobCounts, countsFromMetrics } from './job-counts.js';
import { failureOf, pollPause, waitForEnd } from './polling.js';
import type { RestClient } from './rest-client.js';

interface Overview {
  readonly name: string;
  readonly state: FlinkJobState;
  readonly 'job-type'?: 'BATCH' | 'STREAMING';
  readonly 'start-time': number;
  readonly 'end-time': number;
  readonly now: number;
  readonly duration: number;
  readonly vertices: readonly { readonly id: string; readonly status: string }[];
}

interface Checkpoint {
  readonly id: number;
  readonly external_path?: string;
  readonly latest_ack_timestamp: number;
  readonly checkpoint_type: string;
}

interface SavepointAnswer {
  readonly status: { readonly id: 'IN_PROGRESS' | 'COMPLETED' };
  readonly operation?: { readonly location?: string; readonly 'failure-cause'?: { readonly 'stack-trace': string } };
}

const stopSavepointType = 'SYNC_SAVEPOINT';
const stopTimeoutMillis = 60_000;
const metricsIntervalMillis = 2_000;

const isRunning = ({ state, vertices }: Overview): boolean =>
  state === 'RUNNING' && vertices.every(({ status }) => status === 'RUNNING' || status === 'FINISHED');

/** A job as the cluster's REST API shows it. Only our local engine gives `exactCounts`. */
export class RestJob implements FlinkJob {
  private readonly path: string;
  private metrics: { readonly at: number; readonly counts?: JobCounts } = { at: 0 };

  constructor(
    private readonly cluster: RestClient,
    readonly id: string,
    private readonly exactCounts?: () => Promise<JobCounts>,
  ) {
    this.path = `/jobs/${id}`;
  }

  async status(): Promise<FlinkJobStatus> {
    const overview = await this.overview();
    // Read the counts after the state, so that an ended job has its final counts.
    const counts = this.exactCounts ? await this.exactCounts() : await this.metricCounts(overview);
    const { rowsRead = 0, rowsWritten = 0 } = counts ?? {};
    const mayBeStopped = overview.state === 'FINISHED' && overview['job-type'] !== 'BATCH';
    const stopped = mayBeStopped && (await this.latestCheckpoint(overview))?.checkpoint_type === stopSavepointType;
    return { name: overview.name, state: stopped ? 'STOPPED' : overview.state, rowsRead, rowsWritten };
  }

  async details(): Promise<FlinkJobDetails> {
    const overview = await this.overview();
    // The first request for metrics only makes the job manager fetch them.
    if (overview.state === 'RUNNING' && this.metrics.at === 0) {
      await countsFromMetrics(this.cluster, this.path, overview.vertices.slice(0, 1));
      await pause(500);
    }
    const [metrics, restarts, failure, saved] = await Promise.all([
      this.metricCounts(overview),
      this.cluster.json<{ value: string }[]>('GET', `${this.path}/metrics?get=numRestarts`),
      this.failure(),
      this.savedState(),
    ]);
    return {
      ...(await this.status()),
      counted: !!(this.exactCounts ?? metrics),
      startedAt: new Date(overview['start-time']),
      seconds: overview.duration / 1000,
      restarts: restarts[0] && Number(restarts[0].value),
      lag: hasEnded(overview.state) ? undefined : metrics?.lag,
      failure: failure?.message,
      saved,
    };
  }

  async parameters(): Promise<Readonly<Record<string, string>>> {
    type Answer = { 'execution-config'?: { 'user-config'?: Record<string, string> } };
    // Flink shows no parameters while it initializes the job.
    for (const since = Date.now(); (await this.overview()).state === 'INITIALIZING';) await pollPause(since);
    return (await this.cluster.json<Answer>('GET', `${this.path}/config`))['execution-config']?.['user-config'] ?? {};
  }

  async savedState(): Promise<SavedState | undefined> {
    const { external_path: path, latest_ack_timestamp: at = 0 } =
      (await this.latestCheckpoint(await this.overview())) ?? {};
    // For a checkpoint in the job manager's memory, Flink gives a remark in angle brackets as the path.
    return at ? { path: path?.startsWith('<') ? undefined : path, takenAt: new Date(at) } : undefined;
  }

  async accumulators(): Promise<Readonly<Record<string, string>>> {
    type Answer = { 'user-task-accumulators': { name: string; value: string }[] };
    const answer = await this.cluster.json<Answer>('GET', `${this.path}/accumulators`);
    return Object.fromEntries(answer['user-task-accumulators'].map(({ name, value }) => [name, value]));
  }

  async failure(): Promise<FlinkError | undefined> {
    type Answer = { 'root-exception'?: string; exceptionHistory: { entries: { stacktrace: string }[] } };
    const answer = await this.cluster.json<Answer>('GET', `${this.path}/exceptions?maxExceptions=1`);
    const trace = answer.exceptionHistory.entries[0]?.stacktrace ?? answer['root-exception'];
    return trace ? this.cluster.errorOf(trace) : undefined;
  }

  wait(options?: Parameters<FlinkJob['wait']>[0]): Promise<FlinkJobStatus> {
    return waitForEnd(this, options, this.exactCounts ? undefined : 1_000);
  }

  async untilRunning(signal?: AbortSignal): Promise<void> {
    for (const since = Date.now(); !signal?.aborted; await pollPause(since, signal)) {
      const overview = await this.overview();
      if (isRunning(overview)) return;
      const failure = await this.failure();
      if (failure) throw failure;
      if (hasEnded(overview.state)) return;
    }
  }

  async stop({ savepointDirectory }: Parameters<FlinkJob['stop']>[0] = {}): Promise<string | undefined> {
    for (const since = Date.now(); ; await pollPause(since)) {
      const overview = await this.overview();
      if (overview.state === 'FAILED') throw await failureOf(this);
      if (hasEnded(overview.state)) return undefined;
      // A batch job has no savepoints.
      if (overview.state === 'RUNNING' && overview['job-type'] === 'BATCH') return this.cancel().then(() => undefined);
      // A job that is failing has nothing to flush, and may never run for long enough to take a savepoint.
      if (overview.state === 'RESTARTING') {
        const cause = await failureOf(this);
        await this.cancel();
        throw cause;
      }
      const late = Date.now() - since > stopTimeoutMillis;
      if (!late && !isRunning(overview)) continue;
      try {
        const location = await this.stopWithSavepoint(savepointDirectory);
        await this.untilEnded();
        return location;
      } catch (error) {
        const tooEarly = error instanceof FlinkError && /Not all required tasks|not running/i.test(error.trace);
        if (late || !(tooEarly || hasEnded((await this.overview()).state))) throw error;
      }
    }
  }

  async cancel(): Promise<void> {
    try {
      await this.cluster.send({ method: 'PATCH', path: `${this.path}?mode=cancel`, repeatable: true });
    } catch (error) {
      if (!hasEnded((await this.overview()).state)) throw error;
    }
    await this.untilEnded();
  }

  private overview(): Promise<Overview> {
    return this.cluster.json('GET', this.path);
  }

  private async metricCounts({ state, vertices }: Overview): Promise<JobCounts | undefined> {
    if (state === 'RUNNING' && Date.now() - this.metrics.at > metricsIntervalMillis) {
      const counts = await countsFromMetrics(this.cluster, this.path, vertices);
      this.metrics = { at: Date.now(), counts: counts ?? this.metrics.counts };
    }
    return this.metrics.counts;
  }

  /** Flink caches the list of checkpoints. Just after a job ends, the list may still lack the last checkpoint. */
  private async latestCheckpoint({ state, now, 'end-time': endedAt }: Overview): Promise<Checkpoint | undefined> {
    const cached = await this.cachedCheckpoint();
    if (cached === 'takes none') return undefined;
    if (!hasEnded(state) || cached?.checkpoint_type === stopSavepointType) return cached;
    const { 'refresh-interval': cachedFor } = await this.cluster.json<{ 'refresh-interval': number }>('GET', '/config');
    if (now - endedAt > cachedFor) return cached;
    await pause(cachedFor - (now - endedAt));
    const settled = await this.cachedCheckpoint();
    return settled === 'takes none' ? undefined : settled;
  }

  private async cachedCheckpoint(): Promise<Checkpoint | 'takes none' | undefined> {
    type Answer = { latest: Record<'completed' | 'savepoint', Checkpoint | null> };
    try {
      const { completed, savepoint } = (await this.cluster.json<Answer>('GET', `${this.path}/checkpoints`)).latest;
      return ((savepoint?.id ?? 0) > (completed?.id ?? 0) ? savepoint : completed) ?? undefined;
    } catch (error) {
      if (!(error instanceof FlinkError && error.status === 404)) throw error;
      // Flink also answers 404 for a job that has just expired. In that case this call throws.
      await this.overview();
      return 'takes none';
    }
  }

  private async untilEnded(): Promise<void> {
    for (const since = Date.now(); !hasEnded((await this.overview()).state);) await pollPause(since);
  }

  private async stopWithSavepoint(targetDirectory: string | undefined): Promise<string> {
    // The trigger id makes the request idempotent.
    const triggerId = randomBytes(16).toString('hex');
    await this.cluster.json('POST', `${this.path}/stop`, { targetDirectory, drain: false, triggerId }, true);
    for (const since = Date.now(); ; await pollPause(since)) {
      const path = `${this.path}/savepoints/${triggerId}`;
      const { status, operation } = await this.cluster.json<SavepointAnswer>('GET', path);
      if (status.id !== 'COMPLETED') continue;
      if (operation?.location) return operation.location;
      throw this.cluster.errorOf(operation?.['failure-cause']?.['stack-trace'] ?? 'The savepoint failed');
    }
  }
}
