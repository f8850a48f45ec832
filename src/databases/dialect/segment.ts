import type { ColumnMetadata, TableMetadata } from '../tables/table-metadata.js';
import type { SyncSession, WriteStep } from './sync-session.js';

/** The columns that a line holds, in order. Lines of one shape share one array. */
export type Shape = readonly ColumnMetadata[];

/**
 * A row in PostgreSQL's COPY text, whatever the database: cells split by tabs, `\N` for NULL, and a backslash before
 * `\`, `t`, `n` and `r`. Both databases read the same escapes in a string literal. The range includes the newline.
 */
export interface Line {
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
  readonly shape: Shape;
  /** The key's cells, joined by tabs. It is decoded as Latin-1, so each character is one byte. */
  readonly key: string;
}

/** An UPDATE of only this line's columns, in the row with the key `oldKey`. That row must exist. */
export interface Patch extends Line {
  readonly oldKey: string;
}

/** Changes to write in bulk, in the order of these members. All lines except `patches` have the same shape. */
export interface Segment {
  readonly truncate: boolean;
  readonly deletes: readonly string[];
  /** Rows without a key, which are only ever inserted. */
  readonly appends: readonly Line[];
  /** Rows with new keys. The table has these keys already only if the events are replayed. */
  readonly inserts: readonly Line[];
  readonly upserts: readonly Line[];
  /** Whether `inserts` and `upserts` give the same table in any order. */
  readonly anyOrder: boolean;
  readonly patches: readonly Patch[];
}

export interface WrittenTable {
  readonly table: TableMetadata;
  readonly key: Shape;
}

/** Turns segments into statements. A writer belongs to one session. */
export interface TableWriter {
  /** With `optimistic`, it may use faster statements that can fail for valid rows. The caller then retries without. */
  steps(segment: Segment, optimistic: boolean): Iterable<WriteStep>;
  /** Finds the column whose value the database cannot parse, if its error message does not name it. */
  findRefusedColumn?(line: Line, session: SyncSession): Promise<string | undefined>;
}
