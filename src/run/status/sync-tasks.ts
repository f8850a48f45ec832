import type { Progress } from '../../diagnostics/reporter.js';
import type { SyncStep } from '../../plan/steps/step.js';
import type { JobState, TaskStatus } from './job-status.js';

interface Seen {
  readonly progress: Progress;
  readonly restarts: number;
  readonly committedAt?: string;
}

const isReconnecting = (progress?: Progress): boolean => /reconnect/i.test(progress?.state ?? '');

/** What the syncs of this process last reported. */
export class SyncTasks {
  private readonly seen = new Map<string, Seen>();

  take(progress: Progress): void {
    if (progress.unit !== 'events') return;
    const before = this.seen.get(progress.task);
    this.seen.set(progress.task, {
      progress,
      restarts: (before?.restarts ?? 0) + Number(isReconnecting(progress) && !isReconnecting(before?.progress)),
      committedAt: (progress.done ?? 0) > (before?.progress.done ?? 0) ? new Date().toISOString() : before?.committedAt,
    });
  }

  /** A sync's lag is counted from its committed offsets, and so is better than Flink's. */
  withLag(task: TaskStatus, steps: readonly SyncStep[]): TaskStatus {
    const tables = steps.filter(({ engine, element }) => engine === 'flink' && element.name === task.name);
    const names = new Set([task.name, ...tables.map(({ plan }) => plan.name)]);
    const lags = [...names].flatMap((name) => this.seen.get(name)?.progress.remaining ?? []);
    return lags.length > 0 ? { ...task, lag: lags.reduce((a, b) => a + b) } : task;
  }

  /** `end` is how the launch has ended, if it has. */
  direct(steps: readonly SyncStep[], end?: JobState): TaskStatus[] {
    const names = new Set(steps.flatMap(({ engine, plan }) => (engine === 'direct' ? plan.name : [])));
    return [...this.seen]
      .filter(([name]) => names.has(name))
      .map(([name, { progress, restarts, committedAt }]) => ({
        name,
        engine: 'direct',
        state: end ?? (progress.finished ? 'finished' : isReconnecting(progress) ? 'restarting' : 'running'),
        restarts,
        rows: progress.done,
        lag: progress.remaining,
        lastCheckpoint: committedAt ? { at: committedAt } : undefined,
      }));
  }
}
