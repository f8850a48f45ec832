import type { ColumnType } from './column-type.js';

/**
 * When the database takes two values of a column for the same: only if their canonical texts are equal; also if ASCII
 * texts differ in case or trailing spaces (and other texts in any way); or by rules that we do not know.
 */
export type Equality = 'exact' | 'ascii-case' | 'unknown';

export interface ColumnMetadata {
  readonly name: string;
  /** `DATA_TYPE`, `COLUMN_SIZE` and `DECIMAL_DIGITS`, as the JDBC driver reports them. */
  readonly jdbcType: number;
  readonly size: number;
  readonly digits: number;
  readonly type: ColumnType;
  /** Set by a user's getter that names the Flink type itself. It stands in for the type mapping. */
  readonly flinkType?: string;
  readonly nullable: boolean;
  /** Whether the database has a value for it when an insert leaves it out: a default, an identity or a formula. */
  readonly hasDefault: boolean;
  /** `computed` cannot be written. `identity` is PostgreSQL's GENERATED ALWAYS AS IDENTITY. */
  readonly generated?: 'computed' | 'identity';
  readonly equality: Equality;
}

export interface TableMetadata {
  /** The schema (in MySQL, the database) and the name, spelt as the database has them. */
  readonly schema: string;
  readonly name: string;
  readonly columns: readonly ColumnMetadata[];
  readonly primaryKey: readonly string[];
  /** Other unique indexes that are whole, immediate and on plain columns: those that an upsert can use. */
  readonly uniqueKeys: readonly (readonly string[])[];
  /**
   * Whether anything but the primary key sees rows as they come: a unique or exclusion index of any sort, a CHECK, a
   * foreign key from or to the table, a trigger or a rule.
   */
  readonly orderSensitive: boolean;
  /** The tables that its foreign keys refer to, if it has any. */
  readonly parents?: readonly { readonly schema: string; readonly name: string }[];
  /** False for a table whose writes cannot be rolled back, such as MyISAM. */
  readonly transactional: boolean;
  /** Set for a table whose connector passes over deletes: in StarRocks, any but one with a primary key. */
  readonly ignoresDeletes?: true;
}
