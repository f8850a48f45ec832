import type { Diagnostic } from '../../diagnostics/errors.js';
import { didYouMean } from '../../diagnostics/near-miss.js';
import type { Notes } from '../syntax/notes.js';
import type { Scope } from '../syntax/scope.js';
import type { OptionEntry } from '../syntax/with-entries.js';

type TableUse = 'whenRead' | 'whenWritten';

/** Modern options may be mixed with a vendor's. They are passed on, and Flink checks them. */
const modernName =
  /^((scan|sink|lookup|connection|properties|json|csv|key|value|source)\..|(local-datacenter|consistency-level)$)/;

/** Reads the options of a legacy table and collects the modern ones. Every unused option gets a warning. */
export class VendorOptions {
  /** The diagnostics that `reportOnUse` has collected. */
  readonly onUse: Record<TableUse, Diagnostic[]> = { whenRead: [], whenWritten: [] };
  readonly #written = new Map<string, OptionEntry>();
  readonly #asked = new Set<string>();
  readonly #made = new Map<string, OptionEntry>();

  /** `start` is where the table's name stands. */
  constructor(
    entries: readonly OptionEntry[],
    private readonly start: number,
    private readonly scope: Scope,
    private readonly notes: Notes,
  ) {
    for (const entry of entries) {
      const key = entry.name.toLowerCase();
      if (this.#written.has(key)) notes.warn(`The option ${entry.name} is given twice. This one counts.`, entry.start);
      this.#written.set(key, entry);
    }
  }

  text(name: string): string | undefined {
    this.#asked.add(name);
    return this.#written.get(name.toLowerCase())?.value;
  }

  startOf(name: string): number {
    return this.#written.get(name.toLowerCase())?.start ?? this.start;
  }

  /** The names that start with `prefix`, in lower case. */
  namesUnder(prefix: string): string[] {
    return [...this.#written.keys()].filter((name) => name.startsWith(prefix));
  }

  /** One of `choices`, as they spell it. */
  choice<T extends string>(name: string, choices: readonly T[]): T | undefined {
    const value = this.text(name)?.trim();
    const found = choices.find((choice) => choice.toLowerCase() === value?.toLowerCase());
    if (value !== undefined && !found) {
      this.refuse(name, `must be one of ${choices.join(', ')}, not "${value}".${didYouMean(value, choices)}`);
    }
    return found;
  }

  flag(name: string): boolean {
    return this.choice(name, ['true', 'false']) === 'true';
  }

  count(name: string, least = 1): string | undefined {
    const value = this.text(name)?.trim();
    if (value === undefined || (/^\d{1,18}$/.test(value) && Number(value) >= least)) return value;
    this.refuse(name, `must be a whole number from ${least} up, not "${value}".`);
    return undefined;
  }

  /** A number of milliseconds, as Flink writes a duration. */
  millis(name: string): string | undefined {
    const count = this.count(name);
    return count && `${count} ms`;
  }

  /** Sets a modern option, unless `value` is undefined. `from` is the legacy option that it comes from. */
  set(name: string, value: string | undefined, from = ''): void {
    if (value !== undefined) this.#made.set(name, { name, value, start: this.startOf(from) });
  }

  /** Copies a legacy option to its modern name. */
  rename(from: string, to: string, read: 'text' | 'count' | 'millis' = 'text'): void {
    this.set(to, this[read](from), from);
  }

  /** Whether the modern table has this option: translated, written by the user, or inherited. */
  has(name: string): boolean {
    return this.#made.has(name) || this.#written.has(name) || Object.hasOwn(this.scope.inherited, name);
  }

  /** As `rename`, for an option that the table cannot do without. */
  require(from: string, to: string): void {
    this.rename(from, to);
    if (!this.has(to)) this.notes.error(`This table needs the option ${from}.`, this.start);
  }

  refuse(name: string, problem: string): void {
    this.notes.error(`The option ${name} ${problem}`, this.startOf(name));
  }

  /** Keeps a diagnostic about the option `name` until a statement reads the table, or writes to it. */
  reportOnUse(use: TableUse, name: string, message: string, severity: Diagnostic['severity'] = 'error'): void {
    this.onUse[use].push(this.notes.diagnostic(severity, message, this.startOf(name)));
  }

  /** Says why options that are given have no effect. */
  ignore(names: string | readonly string[], reason: string): void {
    const given = [names].flat().filter((name) => this.text(name) !== undefined);
    if (given.length === 0) return;
    const subject = given.length > 1 ? `options ${given.join(', ')} are` : `option ${given[0]} is`;
    this.notes.warn(`The ${subject} ignored: ${reason}`, this.startOf(given[0]));
  }

  /** Returns the modern options, and warns of each legacy option that was never read. */
  finish(): OptionEntry[] {
    const known = new Set([...this.#asked].map((name) => name.toLowerCase()));
    for (const [key, entry] of this.#written) {
      if (known.has(key)) continue;
      const { name, start } = entry;
      if (modernName.test(name)) this.#made.set(name, entry);
      else this.notes.warn(`The option ${name} is unknown, and is ignored.${didYouMean(name, this.#asked)}`, start);
    }
    return [...this.#made.values()];
  }
}
