import type { Reporter } from '../../diagnostics/reporter.js';

export interface VerifyOptions {
  /** Fixes the differences that are found, and recovers dead letters whose cause is gone. */
  readonly repair?: boolean;
  /** Only the syncs into tables of these names. By default, all of the job's. */
  readonly tables?: readonly string[];
  /** Assumes that the source has every row that belongs in the table, so that any other row is extra. */
  readonly assumeComplete?: boolean;
  /** For a CDC source: how long a difference must last before it counts. By default, 5. */
  readonly settleSeconds?: number;
  /** Stops the verification. A repair that has not committed is rolled back. */
  readonly signal?: AbortSignal;
  /** Gets messages and progress, with secrets masked. */
  readonly reporter?: Partial<Reporter>;
}

export interface RowExample {
  /** The key's columns as the database's text, with bytes in hexadecimal. */
  readonly key: Readonly<Record<string, string>>;
  /** For a row that differs: the columns that differ. */
  readonly columns?: readonly string[];
}

export interface FoundRows {
  readonly count: number;
  /** Up to ten of them. */
  readonly examples: readonly RowExample[];
}

export interface RepairResult {
  readonly inserted: number;
  readonly updated: number;
  readonly deleted: number;
  /** Dead letters that the table now holds, and that were removed. */
  readonly recovered: number;
  /** Rows that are still not right, and some of the reasons. */
  readonly left: number;
  readonly causes: readonly string[];
}

/** What was found in one table. Texts are for people, and their wording may change. */
export interface TableVerification {
  readonly name: string;
  readonly table: string;
  /** `equal` ignores the `unjudged` rows. With `unverified`, nothing was compared, and `reason` says why. */
  readonly status: 'equal' | 'different' | 'repaired' | 'unverified';
  readonly reason?: string;
  /** The rows that the source says the table should have. */
  readonly rows: number;
  /** As found, before any repair. */
  readonly missing: FoundRows;
  readonly different: FoundRows & { readonly columns: Readonly<Record<string, number>> };
  readonly extra: FoundRows;
  /** Rows that may be right or wrong. They are never repaired. */
  readonly unjudged: readonly (FoundRows & { readonly reason: string })[];
  /** Columns that were not compared. */
  readonly leftOut: readonly { readonly column: string; readonly reason: string }[];
  /** What else limits the result. */
  readonly notes: readonly string[];
  /** Dead letters that can be read now, and all others. */
  readonly deadLetters: { readonly readable: number; readonly stuck: number };
  readonly repair?: RepairResult;
  readonly seconds: number;
}

/** `verify --json` prints it. */
export interface VerifyResult {
  /** The first of `different`, `unverified`, `repaired` and `equal` that any table has. */
  readonly status: TableVerification['status'];
  readonly tables: readonly TableVerification[];
}
