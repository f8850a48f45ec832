import { join } from 'node:path';
import type { Progress, Reporter } from '../../diagnostics/reporter.js';
import { RollingLog } from '../../resident/rolling-log.js';
import { formatCount } from '../../text/quantities.js';

const progressEveryMillis = 60_000;

export function logFileIn(folder: string): string {
  return join(folder, 'run.log');
}

/** What a launch has said, each line with its time and level. It holds lines back until it is given a folder. */
export class RunLog {
  private log?: RollingLog;
  private early: string[] | undefined = [];
  private readonly logged = new Map<string, { readonly state: string; readonly at: number }>();

  open(folder: string | undefined): void {
    this.log = folder ? new RollingLog(logFileIn(folder)) : undefined;
    for (const line of this.early ?? []) this.log?.write(line);
    this.early = undefined;
  }

  write(level: 'debug' | 'info' | 'warn' | 'error' | 'print', text: string): void {
    for (const line of text.split('\n')) {
      const stamped = `${new Date().toISOString()} ${level.padEnd(5)} ${line}`;
      if (this.early) this.early.push(stamped);
      else this.log?.write(stamped);
    }
  }

  /** A reporter that writes here, and then tells `other`. */
  tee(other: Partial<Reporter> | undefined, onProgress: Reporter['progress']): Reporter {
    const say = (level: 'info' | 'warn' | 'debug') => (message: string) => {
      this.write(level, message);
      other?.[level]?.(message);
    };
    return {
      info: say('info'),
      warn: say('warn'),
      debug: say('debug'),
      progress: (progress) => {
        onProgress(progress);
        this.progress(progress);
        other?.progress?.(progress);
      },
    };
  }

  private progress({ task, state, unit, done, remaining, finished }: Progress): void {
    const last = this.logged.get(task);
    if (!finished && last?.state === state && Date.now() - last.at < progressEveryMillis) return;
    this.logged.set(task, { state, at: Date.now() });
    const counts = [done !== undefined && formatCount(done, unit), !!remaining && `${formatCount(remaining)} to go`];
    this.write('info', `${task}: ${[state, ...counts].filter(Boolean).join(', ')}`);
  }

  close(): void {
    this.log?.close();
  }
}
