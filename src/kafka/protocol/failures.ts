import { createErrorFromCode } from './kafkajs-internals.js';

/** A failure that a retry may overcome, such as a lost connection or a leader election. */
export class TransientError extends Error {}

export const errorCodes = { offsetOutOfRange: 1, unknownTopic: 3, invalidTopic: 17 } as const;

/** Retriable error codes that kafkajs does not know, or does not mark as retriable. */
const transientCodes = new Map([
  [8, 'the broker is not available'],
  [9, 'the replica is not available'],
  [100, 'the broker does not know the topic'],
  [103, 'the broker has another topic of that name'],
]);

/** The error for an error code in a response about `subject`. */
export function errorOfCode(code: number, subject: string): Error {
  const transient = transientCodes.get(code);
  if (transient) return new TransientError(`${subject}: ${transient}`);
  const { message, retriable } = createErrorFromCode(code);
  return new (retriable ? TransientError : Error)(`${subject}: ${message}`);
}

/** The pause, in milliseconds, after a number of failures in a row. */
export function backOff(failures: number): number {
  return Math.min(1000, 10 * 2 ** failures);
}
