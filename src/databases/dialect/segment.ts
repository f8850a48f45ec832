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
  /** The cells of the key's columns, split by tabs, a character for each byte. */
  readonly key: string;
}

/** Sets only its own columns, in the row that has the key `oldKey`. That row must exist. */
export interface Patch extends Line {
  readonly oldKey: string;
}

/** Changes that may be written in bulk, in the order of these members. The lines of all but `patches` have one shape. */
export interface Segment {
  readonly truncate: boolean;
  readonly deletes: readonly string[];
  /** Rows without a key, which are only ever inserted. */
  readonly appends: readonly Line[];
  /** Rows whose keys should not be in the table, unless the events are a replay. */
  readonly fresh: readonly Line[];
  readonly upserts: readonly Line[];
  /** Whether `fresh` and `upserts` give the same table in any order. */
  readonly anyOrder: boolean;
  readonly patches: readonly Patch[];
}

export interface WrittenTable {
  readonly table: TableMetadata;
  readonly key: Shape;
}

/** Turns segments into statements. One lives as long as its session. */
export interface TableWriter {
  /** With `hopeful`, it may take faster ways that fail for rows that are sound: the caller then tries without. */
  steps(segment: Segment, optimistic: boolean): Iterable<WriteStep>;
  /** The column of a refused line whose value the database cannot parse, for messages that do not name it. */
  blame?(line: Line, session: SyncSession): Promise<string | undefined>;
}
