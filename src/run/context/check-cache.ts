import type { Statement } from '../../sql/split.js';
import type { Explanation, UsedTable } from '../explain/explanation.js';

/** What the preflight has already done. A launch checks its remaining operates again each time it replans them. */
export class CheckCache {
  readonly #done = new Set<string>();
  readonly #explanations = new Map<string, Explanation>();

  /** True only the first time that it is called with the key of a check or a warning. */
  isNew(key: string): boolean {
    const isNew = !this.#done.has(key);
    this.#done.add(key);
    return isNew;
  }

  explanationOf(statement: Statement): Explanation | undefined {
    return this.#explanations.get(keyOf(statement));
  }

  addExplanation(statement: Statement, explanation: Explanation): void {
    this.#explanations.set(keyOf(statement), explanation);
  }

  /** The tables that the explained statements write. */
  sinks(): UsedTable[] {
    return [...this.#explanations.values()].flatMap(({ sinks }) => sinks);
  }

  clear(): void {
    this.#done.clear();
    this.#explanations.clear();
  }
}

function keyOf(statement: Statement): string {
  return JSON.stringify([statement.positionAt(0), statement.text]);
}
