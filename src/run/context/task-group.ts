import { setMaxListeners } from 'node:events';
import { messageOf } from '../../diagnostics/errors.js';
import type { Reporter } from '../../diagnostics/reporter.js';

/** The work of one launch that goes on while later operates start. The first failure asks all the rest to stop. */
export class TaskGroup {
  readonly #controller = new AbortController();
  readonly #tasks: Promise<void>[] = [];
  readonly #failures: unknown[] = [];
  readonly #reporter: Reporter;
  readonly #outer?: AbortSignal;
  readonly #stop = (): void => this.#controller.abort();

  constructor(reporter: Reporter, outer?: AbortSignal) {
    this.#reporter = reporter;
    this.#outer = outer;
    setMaxListeners(0, this.signal);
    if (outer?.aborted) this.#stop();
    outer?.addEventListener('abort', this.#stop);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get hasFailed(): boolean {
    return this.#failures.length > 0;
  }

  add(task: Promise<unknown>): void {
    this.#tasks.push(
      task.then(
        () => {},
        (error: unknown) => this.fail(error),
      ),
    );
  }

  fail(error: unknown): void {
    if (!this.#failures.includes(error)) this.#failures.push(error);
    this.#stop();
  }

  /** Waits for every task, and throws the first failure. */
  async finish(): Promise<void> {
    for (const task of this.#tasks) await task;
    this.#outer?.removeEventListener('abort', this.#stop);
    const [first, ...others] = this.#failures;
    for (const other of others) this.#reporter.warn(`Also failed: ${messageOf(other)}`);
    if (this.#failures.length > 0) throw first;
  }
}
