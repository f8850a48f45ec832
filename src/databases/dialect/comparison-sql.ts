import { storeDialects } from '../../sync/state/sync-identity.js';
import { mysqlName } from '../mysql/mysql-name.js';
import type { ColumnMetadata } from '../tables/table-metadata.js';
import type { Dialect } from './database.js';
import type { SyncSession } from './sync-session.js';

/** A column as a temporary table repeats it: with its type and collation, and none of its rules or defaults. */
export interface ColumnCopy {
  readonly definition: string;
  /** How an index names it. */
  readonly indexed: string;
}

/** What comparing needs to know of a database. */
export interface VerifyDialect {
  sessionSettings(targetSchema: string): string[];
  /** They begin a transaction that sees one moment throughout, and one that sees what is committed. */
  readonly beginSnapshot: readonly string[];
  readonly beginWrite: readonly string[];
  readonly tableOptions: string;
  readonly temporaryRight: string;
  /** Goes between an INSERT's columns and its query. */
  readonly overriding: string;
  temporarySchema(targetSchema: string): string;
  copyColumns(session: SyncSession, table: string): Promise<Map<string, ColumnCopy>>;
  analyze(table: string): string[];
  /** True where two values of the column are not the very same, whatever its collation. Never NULL. */
  differs(column: ColumnMetadata, one: string, other: string): string;
  text(column: ColumnMetadata, value: string): string;
  digest(values: readonly string[]): string;
  /** Statements on the target, which they call `t`, joined with the tables of `others`. */
  update(target: string, others: string, condition: string, values: readonly (readonly [string, string])[]): string;
  remove(target: string, others: string, condition: string): string;
}

/** Kinds in which equal values are the same value. */
const plainKinds = /^(boolean|integer|decimal|float|uuid|binary|bits|date|time|timestamp|instant)$/;

const postgresColumnsSql = (table: string): string => `
  with recursive chain (name, type, modifier, coll) as (
    select attname, atttypid, atttypmod, attcollation from pg_attribute
    where attrelid = ${storeDialects.postgres.text(table)}::regclass and attnum > 0 and not attisdropped
    union all
    select name, typbasetype, typtypmod, coll from chain join pg_type t on t.oid = type where typtype = 'd'
  )
  select name, quote_ident(name) as quoted, format_type(type, modifier) || coalesce((
    select format(' COLLATE %s.%I', collnamespace::regnamespace, collname) from pg_collation c where c.oid = coll), '') as type
  from chain join pg_type t on t.oid = type where typtype <> 'd'`;

const postgres: VerifyDialect = {
  sessionSettings: () => ["SET temp_buffers = '128MB'; SET work_mem = '64MB'; SET extra_float_digits = 3"],
  beginSnapshot: ['BEGIN ISOLATION LEVEL REPEATABLE READ'],
  beginWrite: ['BEGIN ISOLATION LEVEL READ COMMITTED; SET CONSTRAINTS ALL IMMEDIATE'],
  tableOptions: '',
  temporaryRight: 'TEMPORARY',
  overriding: 'OVERRIDING SYSTEM VALUE',
  temporarySchema: () => 'pg_temp',
  async copyColumns(session, table) {
    const rows = (await session.select(postgresColumnsSql(table))) as Record<string, string>[];
    return new Map(rows.map(({ name, quoted, type }) => [name, { definition: `${quoted} ${type}`, indexed: quoted }]));
  },
  analyze: (table) => [`ANALYZE ${table}`],
  differs({ type }, one, other) {
    if (plainKinds.test(type.kind)) return `${one} IS DISTINCT FROM ${other}`;
    return `${one}::text COLLATE "C" IS DISTINCT FROM ${other}::text COLLATE "C"`;
  },
  text: ({ type }, value) => (type.kind === 'binary' ? `encode(${value}, 'hex')` : `${value}::text`),
  digest: (values) => `md5(ROW(${values.join(', ')})::text)`,
  update: (target, others, condition, values) =>
    `UPDATE ${target} t SET ${values.map((pair) => pair.join(' = ')).join(', ')} FROM ${others} WHERE ${condition}`,
  remove: (target, others, condition) => `DELETE FROM ${target} t USING ${others} WHERE ${condition}`,
};

const mysql: VerifyDialect = {
  sessionSettings: (targetSchema) => [
    // At any other level, INSERT … SELECT would lock the rows that it reads, and so hold up the sync.
    'SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED',
    // A DELETE by an alias needs a default database, which the URL may not name.
    `USE ${mysqlName(targetSchema)}`,
  ],
  beginSnapshot: ['SET TRANSACTION ISOLATION LEVEL REPEATABLE READ', 'START TRANSACTION WITH CONSISTENT SNAPSHOT'],
  beginWrite: ['BEGIN'],
  tableOptions: ' ENGINE=InnoDB',
  temporaryRight: 'CREATE TEMPORARY TABLES',
  overriding: '',
  temporarySchema: (targetSchema) => targetSchema,
  async copyColumns(session, table) {
    const columns = (await session.select(`SHOW FULL COLUMNS FROM ${table}`)) as Record<string, string>[];
    const parts = await session.select(`SHOW INDEX FROM ${table} WHERE Key_name = 'PRIMARY' AND Sub_part > 0`);
    return new Map(
      columns.map(({ Field: name, Type: type, Collation: collation }) => {
        const prefix = parts.find((part) => part.Column_name === name)?.Sub_part;
        const definition = `${mysqlName(name)} ${String(type)}${collation ? ` COLLATE ${collation}` : ''}`;
        return [name, { definition, indexed: mysqlName(name) + (prefix ? `(${Number(prefix)})` : '') }];
      }),
    );
  },
  analyze: () => [],
  differs: ({ type }, one, other) =>
    plainKinds.test(type.kind)
      ? `NOT (${one} <=> ${other})`
      : `NOT (CAST(${one} AS BINARY) <=> CAST(${other} AS BINARY))`,
  text: ({ type }, value) => (/^(binary|bits)$/.test(type.kind) ? `LOWER(HEX(${value}))` : `CAST(${value} AS CHAR)`),
  digest: (values) => `SHA2(CONCAT_WS(',', ${values.map((value) => `IFNULL(CRC32(${value}), '')`).join(', ')}), 224)`,
  update: (target, others, condition, values) =>
    `UPDATE ${others} STRAIGHT_JOIN ${target} t SET ${values.map(([name, value]) => `t.${name} = ${value}`).join(', ')} WHERE ${condition}`,
  remove: (target, others, condition) => `DELETE t FROM ${others} STRAIGHT_JOIN ${target} t WHERE ${condition}`,
};

export const verifyDialects: Readonly<Record<Dialect, VerifyDialect>> = { postgres, mysql };
