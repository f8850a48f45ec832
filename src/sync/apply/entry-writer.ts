import type { DialectName } from '../../databases/dialect/dialect.js';
import type { TableWriter, WrittenTable } from '../../databases/dialect/segment.js';
import { DatabaseFailure, type SyncSession, type WriteStep } from '../../databases/dialect/sync-session.js';
import { dialects } from '../../databases/dialects.js';
import type { Entry } from '../decode/change.js';
import { fold } from './fold.js';

type Changes = Pick<Entry, 'changes'>;

/** Writes decoded messages where no offsets move with them: for a copy of a table, and for `verify`. */
export class EntryWriter {
  private readonly writer: TableWriter;
  /** Until a key that should be new turns out not to be. */
  private trustsInserts = true;

  constructor(
    dialect: DialectName,
    private readonly written: WrittenTable,
  ) {
    this.writer = dialects[dialect].writer(written);
  }

  /** An entry that the database refuses goes to `onRefused`, after those before it are written. */
  async write<Each extends Changes>(
    session: Pick<SyncSession, 'copies' | 'transaction'>,
    entries: readonly Each[],
    onRefused: (entry: Each, failure: DatabaseFailure) => unknown,
  ): Promise<void> {
    const attempt = (some: readonly Each[], optimistic: boolean): Promise<DatabaseFailure | void> =>
      session.transaction(this.steps(some, optimistic)).catch((error: unknown) => {
        if (
          error instanceof DatabaseFailure &&
          (error.kind === 'refused' || (optimistic && error.kind !== 'transient'))
        )
          return error;
        throw error;
      });
    const surely = async (some: readonly Each[]): Promise<void> => {
      const failure = await attempt(some, false);
      if (!failure) return;
      if (some.length === 1) return void (await onRefused(some[0], failure));
      await surely(some.slice(0, some.length >> 1));
      await surely(some.slice(some.length >> 1));
    };
    if (entries.length === 0) return;
    if (session.copies && this.trustsInserts) {
      if (!(await attempt(entries, true))) return;
      this.trustsInserts = false;
    }
    if (!session.copies || (await attempt(entries, true))) await surely(entries);
  }

  private *steps(entries: readonly Changes[], optimistic: boolean): Iterable<WriteStep> {
    for (const segment of fold(entries, this.written)) {
      const { fresh, upserts } = segment;
      const sure = this.trustsInserts ? segment : { ...segment, fresh: [], upserts: [...fresh, ...upserts] };
      // A patch may find no row here: the event that wrote it may be gone from the topic.
      for (const step of this.writer.steps(sure, optimistic)) yield 'sql' in step ? { sql: step.sql } : step;
    }
  }
}
