import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { RunError, messageOf } from '../../diagnostics/errors.js';
import { RollingLog } from '../../resident/rolling-log.js';
import { isRunning } from '../../toolchain/folder-lock.js';

const keptLogs = 20;
const tailLines = 200;

/** The log of one engine. Every line passes through here, so that no secret reaches the disk. */
export class EngineLog {
  readonly file: string;
  readonly tail: string[] = [];
  private readonly log: RollingLog;

  constructor(
    home: string,
    private readonly redact: (text: string) => string,
  ) {
    const folder = join(home, 'logs');
    this.file = join(folder, `flink-${new Date().toISOString().replace(/[-:.]/g, '')}-${process.pid}.log`);
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      removeOldLogs(folder);
      this.log = new RollingLog(this.file);
    } catch (cause) {
      const advice = 'Set JOBS_LAUNCH_HOME to a folder that you can write.';
      throw new RunError(`Cannot keep Flink's log in ${folder}: ${messageOf(cause)}. ${advice}`, { cause });
    }
  }

  write(line: string): void {
    const text = this.redact(line);
    if (this.tail.push(text) > tailLines) this.tail.shift();
    this.log.write(text);
  }

  close(): void {
    this.log.close();
  }
}

function removeOldLogs(folder: string): void {
  const ended = readdirSync(folder).filter((name) => {
    const pid = /^flink-\d+T\d+Z-(\d+)\.log(\.1)?$/.exec(name)?.[1];
    return pid !== undefined && !isRunning(Number(pid));
  });
  for (const name of ended.sort().slice(0, -keptLogs)) rmSync(join(folder, name), { force: true });
}
