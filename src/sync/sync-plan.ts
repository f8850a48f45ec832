import type { Datasource } from '../config/config.js';
import type { TableCreation } from '../databases/define-table.js';
import type { DialectName } from '../databases/dialect/dialect.js';
import { dialects } from '../databases/dialects.js';
import type { ColumnType } from '../databases/tables/column-type.js';
import type { TableMetadata } from '../databases/tables/table-metadata.js';
import type { Position } from '../diagnostics/errors.js';
import type { Script } from '../text/script.js';
import type { DecodedFormat } from './formats/formats.js';
import type { Encoding } from './values/encoding.js';

export interface SyncSource {
  /** The datasource with `from-config`, the topic and the group id merged in, less the options of sinks. */
  readonly datasource: Datasource;
  /** The name under which later operates find the source in Flink: the prefix and the table's name. */
  readonly flinkTable: string;
  /** Set when the source is Kafka in a format that we decode. Any other source is left to its Flink connector. */
  readonly format?: DecodedFormat;
  /** Why `format` is not set, as a clause: "its format is avro". */
  readonly stockReason?: string;
  /** The format's own options, without their prefix: `database.include`, `field-delimiter`. */
  readonly formatOptions: Readonly<Record<string, string>>;
  readonly topics: readonly string[];
  readonly topicPattern?: string;
  readonly groupId: string;
  readonly warnings?: readonly string[];
}

export interface SyncTarget {
  /** The datasource with `to-config` and `table-name` merged in, less the options of sources. */
  readonly datasource: Datasource;
  /** The name under which later operates find the target in Flink. */
  readonly flinkTable: string;
  /** Set when the target is a PostgreSQL or MySQL table. Any other target is left to its Flink connector. */
  readonly table?: TableMetadata & { readonly dialect: DialectName };
  /** Set when that table is yet to be made. `table` is then what these statements will give. */
  readonly creation?: TableCreation;
  /** Why `table` is not set, as a clause. */
  readonly stockReason?: string;
  /** Names of `columns`. Empty for a target that takes inserts only. */
  readonly primaryKey: readonly string[];
}

/** By field. */
export type StoredEncodings = Readonly<Record<string, Encoding>>;

/** How the `encoding` of a field came to be known. `pending` leaves it to the first value. */
export type Evidence = 'fromType' | 'setting' | 'stored' | 'sample' | 'format' | 'pending';

/** A column of the source table. */
export interface SourceField {
  readonly name: string;
  /** Its type in Flink, without any METADATA clause. Empty for a computed field. */
  readonly flinkType: string;
  /** What its values are decoded to. */
  readonly type: ColumnType;
  /** Set for a field that comes from outside the row: `value.source.timestamp`, `offset`. */
  readonly metadata?: string;
  /** Set for a field declared as `AS <expression>`. */
  readonly computed?: string;
  /** For messages that carry no schema. Absent while `evidence` is `pending`. */
  readonly encoding?: Encoding;
  /** What `fromType` or a setting says of an ambiguous value. It stands in for the guess when one comes. */
  readonly hint?: Encoding;
  readonly evidence: Evidence;
  /** What the sampled messages' own schema says. Each message's schema is read again when it comes. */
  readonly declared?: Encoding;
  /** Set if no sampled message has the field. */
  readonly absent?: boolean;
  /** What the messages cannot determine, and the setting that settles it. */
  readonly doubt?: string;
}

/** A column that the sync writes. */
export interface SyncColumn {
  /** Spelt as the target has it. */
  readonly name: string;
  readonly flinkType: string;
  readonly type: ColumnType;
  /**
   * The fields that its value comes from: one if it has no script. The column is not written for an event that
   * carries none of them, and keeps its stored value for one in which any is unavailable.
   */
  readonly inputs: readonly string[];
  /** An expression over the fields, from the column itself, a conversion rule or a timestamp setting. */
  readonly script?: Script & { readonly origin: 'column' | 'rule' | 'timestamp' };
}

export interface SyncSettings {
  /** `table.local-time-zone`, or the machine's zone. */
  readonly timeZone: string;
  readonly errors: 'fail' | 'dead-letter';
  /** The most dead letters of one run. */
  readonly errorLimit: number;
  readonly truncate: 'fail' | 'apply' | 'ignore';
  /** Absent in manual mode, where the job lists all that it wants. */
  readonly schemaChange?: 'warn' | 'add' | 'fail';
  readonly nulCharacters: 'fail' | 'strip';
  readonly notNullEnforcer: 'error' | 'drop';
  readonly decimalEncoding?: 'base64' | 'text';
  /** Those of Flink's settings in force that change values in ways that only Flink has. */
  readonly flinkOnly?: readonly string[];
}

/** How rows that a foreign key refuses wait for other tables. */
export interface SyncWait {
  /** 0 for a table that refers to no other of its DataSync, and else one more than the deepest that it does. */
  readonly depth: number;
  readonly millis: number;
  /** A child outwaits its parent, so that a bad record there does not take the child's rows with it. */
  readonly extraMillis: number;
  /** Where the offsets of the syncs lie that may bring what is awaited. */
  readonly schemas: readonly string[];
}

/** One table's sync, as data. Both engines run it and `plan` prints it. */
export interface SyncPlan {
  readonly name: string;
  readonly position: Position;
  readonly source: SyncSource;
  readonly target: SyncTarget;
  readonly fields: readonly SourceField[];
  readonly columns: readonly SyncColumn[];
  readonly settings: SyncSettings;
  readonly wait?: SyncWait;
  /** The fields of sampled messages that the sync does not read. */
  readonly unread?: readonly string[];
  /** What the user should hear before the first write, the fields' doubts included. */
  readonly warnings: readonly string[];
}

/** What happens to the character NUL in text. */
export function nulCharactersOf({ target, settings }: SyncPlan): 'keep' | 'fail' | 'strip' {
  return target.table && !dialects[target.table.dialect].storesNul ? settings.nulCharacters : 'keep';
}
