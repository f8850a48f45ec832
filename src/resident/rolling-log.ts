import { closeSync, openSync, renameSync, writeSync } from 'node:fs';

const maxLogBytes = 32 * 2 ** 20;

/** A private log file. When it is full, it is renamed to `<file>.1` and replaces the older one. */
export class RollingLog {
  private descriptor: number | undefined;
  private size = 0;

  constructor(readonly file: string) {
    this.descriptor = openSync(file, 'a', 0o600);
  }

  write(line: string): void {
    if (this.descriptor === undefined) return;
    try {
      if (this.size > maxLogBytes) {
        renameSync(this.file, `${this.file}.1`);
        const previous = this.descriptor;
        this.descriptor = openSync(this.file, 'a', 0o600);
        this.size = 0;
        closeSync(previous);
      }
      this.size += writeSync(this.descriptor, `${line}\n`);
    } catch {
      // A full disk must not end a job that writes elsewhere.
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
