import type { Line, Patch } from '../../databases/dialect/segment.js';
import type { Message } from '../../stream/partition-reader.js';
import type { NoteKind } from '../sync-run.js';

/** What one event does to the table. `insert` is an upsert whose key should be new; `append` has no key. */
export type Change =
  | (Line & { readonly kind: 'insert' | 'upsert' | 'append' })
  | (Patch & { readonly kind: 'patch' })
  | { readonly kind: 'delete'; readonly key: string }
  | { readonly kind: 'truncate' };

export interface Problem {
  readonly column?: string;
  readonly cause: string;
}

export class BadRecord extends Error {
  constructor(readonly problem: Problem) {
    super(problem.cause);
  }
}

export interface Note {
  readonly kind: NoteKind;
  readonly column: string;
}

/** A decoded message. It is committed whole or not at all. */
export interface Entry {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** Set where it stands for so many skipped messages, of which this is the last. */
  readonly count?: number;
  /** Empty for a message that is skipped or bad. */
  readonly changes: readonly Change[];
  readonly notes: readonly Note[] | undefined;
  readonly problem: Problem | undefined;
  /** Kept only where it may become a dead letter. */
  readonly message: Message | undefined;
}
