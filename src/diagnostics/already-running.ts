import { RunError } from './errors.js';

/** Another launch is doing this work. `deploy` then waits to see whether that is of the same version. */
export class AlreadyRunning extends RunError {}

/** Also true of an error that only gives one a place in the job file. */
export function isAlreadyRunning(error: unknown): boolean {
  return error instanceof AlreadyRunning || (error instanceof RunError && isAlreadyRunning(error.cause));
}
