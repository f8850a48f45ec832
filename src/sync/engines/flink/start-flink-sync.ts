import type { Config } from '../../../config/config.js';
import { RunError, messageOf } from '../../../diagnostics/errors.js';
import {
  FlinkError,
  FlinkUnavailable,
  type FlinkJob,
  type FlinkJobStatus,
  type FlinkSession,
} from '../../../flink/flink-engine.js';
import { pause } from '../../../time/pause.js';
import { inClaimOrder } from '../../plan/plan-waits.js';
import { claimAndCreate } from '../../state/create-target.js';
import { SyncConnections } from '../../state/sync-connections.js';
import type { SyncPlan } from '../../sync-plan.js';
import type { RunningSync, SyncRunOptions, SyncStartOptions } from '../../sync-run.js';
import { SinkReport } from './sink-report.js';
import type { FlinkSyncOptions } from './statements.js';
import { type Submission, submitSync } from './submit-sync.js';
import { type FlinkSourceRun, holdSync } from './sync-hold.js';

const watchMillis = 1000;
/** A sink that waits for its database cannot take part in a savepoint. */
const stopTimeoutMillis = 30_000;

/** One table of the job. */
interface Part {
  readonly plan: SyncPlan;
  readonly hold: FlinkSourceRun;
  readonly report: SinkReport;
  remaining?: number;
}

/** A DataSync whose job has been submitted. */
class FlinkSync {
  private status: FlinkJobStatus | undefined;

  constructor(
    private readonly parts: readonly Part[],
    private readonly job: FlinkJob,
    private readonly options: SyncStartOptions & SyncRunOptions,
  ) {}

  async run(): Promise<void> {
    const started = performance.now();
    let state = 'FAILED';
    try {
      state = await this.untilEnded();
    } catch (error) {
      if (!(error instanceof FlinkUnavailable)) await this.job.cancel().catch(() => {});
      throw this.failure(error);
    } finally {
      const accumulators = await this.job.accumulators().catch(() => ({}));
      for (const part of this.parts) {
        part.report.take(accumulators);
        if (state === 'FINISHED') part.remaining &&= 0;
      }
      await Promise.all(this.parts.map(({ hold, report }) => hold.release(report.positions, state === 'FINISHED')));
      await this.options.connections.close();
      this.showProgress(state, true);
    }
    const seconds = (performance.now() - started) / 1000;
    for (const { name, counts, notes } of this.tasks()) {
      this.options.onSummary({ name, engine: 'flink', ...counts, notes, seconds });
    }
  }

  private async untilEnded(): Promise<'FINISHED' | 'STOPPED'> {
    const ended = new AbortController();
    const signal = AbortSignal.any([this.options.signal, ended.signal]);
    const onStatus = (status: FlinkJobStatus): void => {
      this.status = status;
      this.showProgress(status.state, false);
    };
    const results = await Promise.allSettled(
      [this.job.wait({ signal, onStatus }), this.watch(signal)].map((work) => work.finally(() => ended.abort())),
    );
    for (const result of results) if (result.status === 'rejected') throw result.reason;
    if (this.status?.state === 'FINISHED') return 'FINISHED';
    if (this.status?.state === 'CANCELED') throw new FlinkError('its job was cancelled');
    await this.stop();
    this.status = await this.job.status();
    return 'STOPPED';
  }

  private async watch(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const accumulators = await this.job.accumulators();
      for (const part of this.parts) {
        part.report.take(accumulators);
        if (!signal.aborted) part.remaining = (await part.hold.watch(part.report.positions)).remaining;
      }
      await pause(watchMillis, signal);
    }
  }

  private async stop(): Promise<void> {
    const timer = setTimeout(() => void this.job.cancel().catch(() => {}), stopTimeoutMillis);
    try {
      await this.job.stop();
    } catch (error) {
      await this.job.cancel();
      const failure = await this.job.failure();
      if (failure?.trace.includes('jobslaunch.sync.')) throw failure;
      this.options.reporter.warn(
        `${this.options.name}: it could not commit what it had read, which the next launch reads again: ${messageOf(error)}`,
      );
    } finally {
      clearTimeout(timer);
    }
  }

  /** Another sink tells only how many rows have reached it, and only for the whole job. */
  private tasks(): (Pick<SinkReport, 'counts' | 'notes'> & Pick<Part, 'remaining'> & { readonly name: string })[] {
    const { parts, status } = this;
    const tasks = parts.map(({ plan: { name }, report: { counts, notes }, remaining }) => ({
      name,
      counts,
      notes,
      remaining,
    }));
    if (parts[0].plan.target.table) return tasks;
    const counts = { ...tasks[0].counts, events: status?.rowsRead ?? 0, upserts: status?.rowsWritten ?? 0 };
    return [{ ...tasks[0], counts, ...(parts.length > 1 && { name: this.options.name }) }];
  }

  private showProgress(state: string, finished: boolean): void {
    const tasks = this.tasks();
    for (const { name, counts, remaining } of tasks) {
      // Accumulators come only every few seconds.
      const done = finished || tasks.length > 1 ? counts.events : (this.status?.rowsRead ?? 0);
      this.options.reporter.progress({ task: name, state, unit: 'events', done, remaining, finished });
    }
  }

  private failure(error: unknown): unknown {
    if (!(error instanceof FlinkError)) return error;
    const { name, reporter } = this.options;
    reporter.debug(error.trace);
    const isNamed = this.parts.some(({ plan }) => error.message.startsWith(`${plan.name} `));
    const message = isNamed ? error.message : `${name} failed: ${error.message}`;
    return new RunError(message, { position: this.parts[0].plan.position, cause: error });
  }
}

/** Takes the lock of each table, and submits one job for them all. */
export async function startFlinkSync(
  plans: readonly SyncPlan[],
  config: Config,
  session: FlinkSession,
  given: SyncStartOptions & Submission,
): Promise<RunningSync> {
  const options = { ...given, connections: new SyncConnections() };
  const parts = new Map<string, Part>();
  const optionsOf = ({ name }: SyncPlan): FlinkSyncOptions => {
    const { sourceOptions, sinkOptions } = (parts.get(name) as Part).hold;
    const shares = plans.length > 1 && { tables: String(plans.length) };
    return { ...options, sourceOptions, sinkOptions: { ...sinkOptions, ...shares } };
  };
  try {
    for (const plan of inClaimOrder(plans)) {
      const warn = (message: string): void => options.reporter.warn(`${plan.name}: ${message}`);
      const hold = await claimAndCreate(plan, options, (own) => holdSync(plan, own, warn));
      parts.set(plan.name, { plan, hold, report: new SinkReport(plan.name, warn) });
    }
    const job = await submitSync(plans, config, session, options, optionsOf);
    const inOrder = plans.flatMap(({ name }) => parts.get(name) ?? []);
    return { finished: new FlinkSync(inOrder, job, options).run() };
  } catch (error) {
    await Promise.all([...parts.values()].map(({ hold }) => hold.release([], false)));
    await options.connections.close();
    throw error;
  }
}
