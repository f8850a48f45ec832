import type { Reporter } from '../../diagnostics/reporter.js';
import type { Comparison } from './comparison.js';
import type { ExpectedRows } from './expected-rows.js';
import type { JudgedReach } from './history.js';
import type { JudgedPlan } from './judged-plan.js';
import type { ScratchTables } from './scratch-tables.js';
import type { Group } from './summary.js';
import type { RepairResult, TableVerification, VerifyOptions } from './verify-types.js';

/** One table's verification in progress. */
export interface Check {
  readonly judged: JudgedPlan;
  readonly scratch: ScratchTables;
  readonly expected: ExpectedRows;
  readonly comparison: Comparison;
  readonly options: VerifyOptions & { readonly reporter: Reporter };
  /** Shows what is being done. Throws once the signal has aborted. */
  progress(state: string, counts?: { readonly unit: string; readonly done: number; readonly remaining?: number }): void;
}

/** What a kind of source finds. */
export interface Outcome {
  readonly groups: readonly Group[];
  readonly reach: JudgedReach;
  readonly notes: readonly string[];
  readonly deadLetters?: TableVerification['deadLetters'];
  readonly repair?: RepairResult;
}
