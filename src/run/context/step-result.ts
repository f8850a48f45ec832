import type { Position } from '../../diagnostics/errors.js';
import type { ParamValue } from '../../sql/params.js';
import type { FlinkJobResult, Rows, SyncResult } from './api-types.js';

/** What a runner returns. A task that outlasts its step returns its entries through the `TaskGroup`. */
export interface StepResult {
  /** The value for `saveAs`. */
  readonly value: ParamValue;
  readonly entries?: readonly ResultEntry[];
  /** Set if the step left this process reading the rows of an endless query. */
  readonly followsQuery?: boolean;
}

/** One entry for the result of the launch. */
export interface ResultEntry {
  /** When it was made. Tasks run concurrently, and the result lists their entries in this order. */
  readonly atMillis: number;
  readonly sync?: SyncResult;
  readonly flinkJob?: FlinkJobResult;
  readonly query?: Rows;
  /** The position of work that a stop left unfinished, and that the next launch will not resume. */
  readonly interruptedAt?: Position;
}

export function newEntry(entry: Omit<ResultEntry, 'atMillis'>): ResultEntry {
  return { ...entry, atMillis: performance.now() };
}
