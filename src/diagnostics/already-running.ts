import { RunError } from './errors.js';

/** Another launch is already doing this work. `deploy` then waits to see whether it runs the same version. */
export class AlreadyRunning extends RunError {}

/** Also true for an error that wraps an AlreadyRunning to add a position. */
export function isAlreadyRunning(error: unknown): boolean {
  return error instanceof AlreadyRunning || (error instanceof RunError && isAlreadyRunning(error.cause));
}
