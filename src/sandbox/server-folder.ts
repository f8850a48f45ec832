import { type ChildProcess, type ChildProcessByStdio, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, closeSync, mkdtempSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { isOpenToAll } from '../toolchain/search-path.js';

export interface Account {
  readonly uid: number;
  readonly gid: number;
}

// Cleans up after a server. Each input line is the id of the process group that now runs. The input ends when we close
// it or when we die, so a normal exit and a kill are cleaned up in the same way.
const janitorScript = `
trap '' INT TERM HUP
while read -r line; do group=$line; done
if [ -n "$group" ]; then
  kill -s "$2" -- "-$group"
  tries=0
  while [ $tries -lt 50 ] && kill -s 0 -- "-$group"; do sleep 0.1; tries=$((tries + 1)); done
  kill -s KILL -- "-$group"
fi
rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }
`;

/** A private temporary folder, in which one process runs at a time. Both are removed when this process ends. */
export class ServerFolder {
  readonly path: string;
  readonly logFile: string;
  private readonly janitor: ChildProcessByStdio<Writable, null, null>;
  private readonly cleaned: Promise<unknown>;

  /** `killSignal` ends the server and its children at once. */
  constructor(
    name: string,
    readonly killSignal: 'SIGKILL' | 'SIGQUIT',
    private readonly account?: Account,
  ) {
    const parent = account && !isOpenToAll(tmpdir()) ? '/tmp' : tmpdir();
    this.path = mkdtempSync(join(parent, `jobs-launch-${name}-`));
    this.logFile = join(this.path, 'server.log');
    this.janitor = spawn('/bin/sh', ['-c', janitorScript, 'janitor', this.path, killSignal.slice('SIG'.length)], {
      detached: true,
      env: { PATH: `/usr/bin:/bin:${process.env.PATH}` },
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.cleaned = once(this.janitor, 'exit');
    // The server may end after the janitor, and the write to the janitor then fails.
    this.janitor.stdin.on('error', () => {});
    this.janitor.unref();
    (this.janitor.stdin as Socket).unref();
    if (account) chownSync(this.path, account.uid, account.gid);
  }

  /** Writes a file that only the server can read, and gives its path. */
  write(name: string, content: string): string {
    const file = join(this.path, name);
    writeFileSync(file, content, { mode: 0o600 });
    if (this.account) chownSync(file, this.account.uid, this.account.gid);
    return file;
  }

  /** Starts a process in a group of its own, so that Ctrl-C reaches our orderly shutdown first. */
  spawn(command: string, args: readonly string[]): ChildProcess {
    const log = openSync(this.logFile, 'a', 0o600);
    const child = spawn(command, args, {
      ...this.account,
      cwd: this.path,
      detached: true,
      stdio: ['ignore', log, log],
    });
    closeSync(log);
    this.janitor.stdin.write(`${child.pid ?? ''}\n`);
    child.once('exit', () => this.janitor.stdin.write('\n'));
    return child;
  }

  logTail(): string {
    return readFileSync(this.logFile, 'utf8').trimEnd().split('\n').slice(-25).join('\n');
  }

  async remove(): Promise<void> {
    this.janitor.ref();
    this.janitor.stdin.end();
    await this.cleaned;
  }
}
