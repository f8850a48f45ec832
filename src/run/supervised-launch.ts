import { messageOf } from '../diagnostics/errors.js';
import { slotOf } from '../flink/state/job-tag.js';
import type { LoadedJob } from '../plan/api-types.js';
import { sourceOf } from '../plan/job-source.js';
import { redactData } from '../plan/redaction.js';
import type { SyncStep } from '../plan/steps/step.js';
import type { Registration } from '../resident/register.js';
import type { LaunchOptions, LaunchResult, Rows } from './context/api-types.js';
import type { Run } from './context/run.js';
import type { SubmittedJob } from './context/submitted-jobs.js';
import type { LaunchState, Supervisor } from './context/supervisor.js';
import { launchOn } from './launcher.js';
import { taskOf } from './status/flink-task.js';
import type { JobState, JobStatus, TaskStatus } from './status/job-status.js';
import type { ControlRequest, LaunchEnd, LaunchEntry, LaunchInfo } from './status/launch-info.js';
import { entryOf, registerLaunch } from './status/register-launch.js';
import { RunLog } from './status/run-log.js';
import { SyncTasks } from './status/sync-tasks.js';

/** The hooks of a launch that runs in a background process. */
interface Detachment extends Pick<Supervisor, 'checked' | 'started'> {
  /** Set for `deploy`, which stops the previous version after the preflight and before the first write. */
  readonly gate?: (state: LaunchState) => Promise<Supervisor['takeover']>;
}

/** A launch that other commands can find, ask and stop. */
export class SupervisedLaunch implements Supervisor {
  cancelling = false;
  takeover: Supervisor['takeover'];
  private readonly stopController = new AbortController();
  private readonly signal: AbortSignal;
  private readonly log = new RunLog();
  private readonly syncs = new SyncTasks();
  private readonly startedAt = new Date();
  private readonly ended: Promise<LaunchEnd>;
  private announceEnd: (ended: LaunchEnd) => void = () => {};
  private registration?: Registration<LaunchEntry>;
  private state?: LaunchState;
  private hasBegun = false;
  private lastTasks?: TaskStatus[];

  constructor(
    private readonly job: LoadedJob,
    private readonly options: LaunchOptions,
    private readonly detachment?: Detachment,
  ) {
    this.signal = AbortSignal.any([this.stopController.signal, ...(options.signal ? [options.signal] : [])]);
    this.ended = new Promise((announce) => (this.announceEnd = announce));
  }

  async launch(): Promise<LaunchResult> {
    const onPrint = (line: string): void => this.log.write('print', line);
    const onRows = ({ rows, change }: Rows): void =>
      rows.forEach((row) => onPrint(this.job.redact(`${change ?? ''} ${JSON.stringify(row)}`.trim())));
    const reporter = this.log.tee(this.options.reporter, (progress) => this.syncs.take(progress));
    const options = { ...this.options, ...(this.detachment && { onPrint, onRows }), signal: this.signal, reporter };
    try {
      const result = await launchOn(undefined, this.job, options, this);
      const stopped = result.status === 'stopped' || this.lastTasks?.some(({ state }) => state === 'stopped');
      await this.end(this.cancelling ? 'cancelled' : stopped ? 'stopped' : 'finished');
      return result;
    } catch (error) {
      this.log.write('error', messageOf(error));
      this.log.write('debug', (error as Error).stack ?? '');
      const cancelled = this.cancelling || this.submitted().some((job) => job.wasCancelled);
      const interruptedAt = this.state?.interruptedAt && !this.state.run.tasks.hasFailed;
      await this.end(cancelled ? 'cancelled' : interruptedAt ? 'stopped' : 'failed', messageOf(error));
      throw error;
    }
  }

  async outcome(): Promise<JobStatus> {
    return (await this.ended).status;
  }

  async planned(state: LaunchState): Promise<void> {
    this.state = state;
    if (!this.detachment?.gate) await this.register(state);
  }

  async checked(state: LaunchState): Promise<void> {
    if (this.detachment?.gate) {
      this.takeover = await this.detachment.gate(state);
      if (!this.takeover) return this.stopController.abort();
      await this.register(state);
    }
    this.hasBegun = true;
    await this.detachment?.checked?.(state);
  }

  async started(state: LaunchState): Promise<void> {
    await this.detachment?.started?.(state);
  }

  async ending(): Promise<void> {
    this.lastTasks = await this.flinkTasks();
  }

  /** `end` is the final state, if the launch has ended. */
  async status(end?: JobState, failure?: string): Promise<JobStatus> {
    const tasks = [...this.syncs.direct(this.steps(), end), ...(this.lastTasks ?? (await this.flinkTasks()))];
    const active = tasks.some(({ state }) => state === 'restarting') ? 'restarting' : 'running';
    const status: JobStatus = {
      name: this.job.name,
      state: end ?? (this.signal.aborted ? 'stopping' : this.hasBegun ? active : 'starting'),
      where: (this.submitted().length > 0 && (await this.state?.run.engines.cluster())?.address) || 'local',
      pid: end ? undefined : process.pid,
      startedAt: this.startedAt.toISOString(),
      seconds: (Date.now() - this.startedAt.getTime()) / 1000,
      fingerprint: end ? undefined : this.state?.version.fingerprint(),
      failure,
      tasks,
    };
    return redactData(status, this.job.redact);
  }

  /** Leaves the Flink jobs to the cluster, which reports their status from now on. False if a stop came first. */
  async handOver(status: JobStatus): Promise<boolean> {
    if (!this.signal.aborted) await this.unregister({ ...status, state: 'finished', fingerprint: undefined });
    if (this.signal.aborted) return false;
    this.log.write('info', 'It goes on on the cluster.');
    return true;
  }

  private submitted(): readonly SubmittedJob[] {
    return this.state?.run.submitted.all ?? [];
  }

  private steps(): SyncStep[] {
    const { executed = [], planned = [] } = this.state ?? {};
    return [...executed, ...planned.flatMap(({ steps }) => steps)].filter((step) => step.kind === 'sync');
  }

  private async flinkTasks(): Promise<TaskStatus[]> {
    const tasks = this.submitted().map((job) =>
      taskOf(job).then(({ task }) => (job.part.isInsert ? task : this.syncs.withLag(task, this.steps()))),
    );
    // A dead engine cannot answer. The failure of the launch already reports that.
    return (await Promise.allSettled(tasks)).flatMap((task) => (task.status === 'fulfilled' ? task.value : []));
  }

  private async register(state: LaunchState): Promise<void> {
    this.registration = await registerLaunch(state, {
      entry: entryOf(this.job, this.startedAt),
      detached: !!this.detachment,
      answer: (request) => this.answer(request, state.run),
    });
    this.log.open(this.registration?.folder);
  }

  private async unregister(outcome: JobStatus): Promise<void> {
    await this.registration?.end({ ...entryOf(this.job, this.startedAt), outcome });
  }

  private async answer({ verb }: ControlRequest, run: Run): Promise<LaunchInfo | LaunchEnd> {
    if (verb === 'status') {
      const status = await this.status();
      return { status, parts: this.submitted().map(({ part }) => part), source: sourceOf(run.input) };
    }
    this.cancelling ||= verb === 'cancel';
    run.reporter.info(`Asked to ${verb}.`);
    this.stopController.abort();
    return this.ended;
  }

  private async end(state: JobState, failure?: string): Promise<void> {
    const status = await this.status(state, failure);
    const saved = this.submitted().flatMap(({ part, savepoint }) => (savepoint ? [[slotOf(part), savepoint]] : []));
    this.log.write('info', `It has ended: ${state}.`);
    this.log.close();
    // Unregister before answering: the caller of `stop` may launch the job again at once.
    await this.unregister(status);
    this.announceEnd({ status, savepoints: Object.fromEntries(saved) as LaunchEnd['savepoints'] });
    await this.registration?.answered();
  }
}
