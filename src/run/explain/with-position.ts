import { InputError, messageOf, type Position, RunError } from '../../diagnostics/errors.js';

/** Runs `work`. An error that has no position in the job file gets this one. */
export async function withPosition<T>(position: Position | undefined, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof RunError && error.position) throw error;
    if (!(error instanceof InputError)) throw new RunError(messageOf(error), { position, cause: error });
    throw new InputError(error.diagnostics.map((mistake) => ({ ...mistake, position: mistake.position ?? position })));
  }
}
