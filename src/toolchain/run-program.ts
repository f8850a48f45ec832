import { type SpawnOptions, spawn } from 'node:child_process';
import { basename } from 'node:path';
import { createInterface } from 'node:readline';
import { RunError } from '../diagnostics/errors.js';

export interface RunOptions extends Pick<SpawnOptions, 'cwd' | 'env' | 'signal'> {
  readonly onLine?: (line: string) => void;
}

/** A program ended with a status other than 0. */
export class ProgramError extends RunError {
  constructor(
    command: string,
    status: number | string,
    readonly output: readonly string[],
  ) {
    super(`${basename(command)} ended with status ${status}:\n${output.slice(-15).join('\n')}`);
  }
}

/** Runs a program to its end, and gives the lines that it wrote to either stream. */
export function runProgram(command: string, args: readonly string[], options: RunOptions = {}): Promise<string[]> {
  const { onLine, ...spawnOptions } = options;
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, { ...spawnOptions, stdio: ['ignore', 'pipe', 'pipe'] });
    const output: string[] = [];
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on('line', (line) => {
        output.push(line);
        onLine?.(line);
      });
    }
    child.on('error', (cause) =>
      reject(options.signal?.aborted ? cause : new RunError(`Cannot run ${command}: ${cause.message}`, { cause })),
    );
    child.on('close', (code, signal) =>
      code === 0 ? resolve(output) : reject(new ProgramError(command, code ?? String(signal), output)),
    );
  });
}
