import { setMaxListeners } from 'node:events';
import { messageOf } from '../../diagnostics/errors.js';
import type { Reporter } from '../../diagnostics/reporter.js';
import type { ResultEntry } from './step-result.js';

/** The syncs, Flink jobs and queries that go on while later operates start. The first failure stops all the others. */
export class TaskGroup {
  readonly #controller = new AbortController();
  readonly #tasks: Promise<readonly ResultEntry[] | void>[] = [];
  readonly #failures: unknown[] = [];
  readonly #stop = (): void => this.#controller.abort();

  constructor(
    private readonly reporter: Reporter,
    private readonly outer?: AbortSignal,
  ) {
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

  add(task: Promise<readonly ResultEntry[]>): void {
    this.#tasks.push(task.catch((error: unknown) => this.fail(error)));
  }

  fail(error: unknown): void {
    if (!this.#failures.includes(error)) this.#failures.push(error);
    this.#stop();
  }

  /** Waits for every task, and returns their result entries or throws the first failure. */
  async finish(): Promise<ResultEntry[]> {
    const entries: ResultEntry[] = [];
    for (const task of this.#tasks) entries.push(...((await task) ?? []));
    this.outer?.removeEventListener('abort', this.#stop);
    const [first, ...others] = this.#failures;
    for (const other of others) this.reporter.warn(`Also failed: ${messageOf(other)}`);
    if (this.#failures.length > 0) throw first;
    return entries;
  }
}
