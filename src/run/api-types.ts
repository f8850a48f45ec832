import type { PlanOptions } from '../plan/api-types.js';
import type { Rows } from './context/results.js';

export interface LaunchOptions extends PlanOptions {
  /** Asks the job to commit what it has read and end. */
  readonly signal?: AbortSignal;
  /** Gets each query's rows, which are then not in the result. A promise that it returns is awaited. */
  readonly onRows?: (rows: Rows) => unknown;
  /** Gets each line that a script or the `print` connector writes. By default, `reporter.info`. */
  readonly onPrint?: (line: string) => void;
}
