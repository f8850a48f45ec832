import type { Diagnostic } from '../../diagnostics/errors.js';
import type { Options } from '../../sql/option-list.js';

/** What an older CREATE TABLE says that today's cannot, and that the statements using the table need to know. */
export interface TableTraits {
  /** Marked by PERIOD FOR SYSTEM_TIME, so that a plain join with it is a lookup. */
  readonly side: boolean;
  /** The columns of its primary key, and of each index. */
  readonly indexes: readonly (readonly string[])[];
  /** What a lookup that uses none of them is. */
  readonly unindexedLookup?: Diagnostic['severity'];
  readonly partitionedJoin?: boolean;
  /** Its own name and those of its columns, as far as Flink reserves them. */
  readonly reservedNames: readonly string[];
  /** A CREATE TABLE does not show whether the table is a source or a sink, so these wait for its use. */
  readonly whenRead: readonly Diagnostic[];
  readonly whenWritten: readonly Diagnostic[];
}

/** A table or a view, by the statement of today's SQL that creates it. */
export interface Relation {
  readonly sql: string;
  readonly traits?: TableTraits;
}

/** What a translation knows of the job around its statements. */
export interface Scope {
  relation(path: readonly string[]): Relation | undefined;
  /** Whether any relation has traits. Where none has, a long job is spared the search for them. */
  readonly hasLegacyTables: boolean;
  /** The settings of the Flink session. */
  readonly settings: Options;
  /** The options that a CREATE TABLE gets from its operate's datasource. */
  readonly inherited: Options;
  /** Whether the job has jars of its own, which may hold a vendor's connector. */
  readonly ownJars: boolean;
  /** Whether the properties give Kafka brokers under this name. */
  hasBrokers(datasource: string): boolean;
  /** All the SQL of the job, as written. */
  scripts(): readonly string[];
}
