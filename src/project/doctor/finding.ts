import { InputError, type Position, placedMessageOf } from '../../diagnostics/errors.js';

/** The outcome of one check. `doctor --json` prints these. */
export interface Finding {
  /** What was looked at: `This machine`, `Cluster`, `Datasource shop` or `Job sync.xml`. */
  readonly subject: string;
  /** `Java`, `reachable`, `login`, `table orders` and the like. */
  readonly check: string;
  readonly status: 'ok' | 'warning' | 'failed' | 'skipped';
  readonly detail?: string;
  /** What to do. Every failure has one. */
  readonly fix?: string;
  readonly position?: Position;
}

/** A finding without its subject, which the caller adds. */
export type Outcome = Omit<Finding, 'subject'>;

export function passed(check: string, detail?: string): Outcome {
  return { check, status: 'ok', detail };
}

/** One failed outcome for each mistake that `error` holds. */
export function failures(check: string, error: unknown, fix: string): Outcome[] {
  const mistakes = error instanceof InputError ? error.diagnostics : [placedMessageOf(error)];
  return mistakes.map(({ message, position }) => ({ check, status: 'failed', detail: message, fix, position }));
}

/** `run` returns the detail of a passed check, or throws. */
export async function attempt(check: string, fix: string, run: () => Promise<string | undefined>): Promise<Outcome[]> {
  return run().then(
    (detail) => [passed(check, detail)],
    (error: unknown) => failures(check, error, fix),
  );
}

export function hasFailure(outcomes: readonly Outcome[]): boolean {
  return outcomes.some(({ status }) => status === 'failed');
}
