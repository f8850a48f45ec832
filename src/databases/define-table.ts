import { InputError } from '../diagnostics/errors.js';
import { type SyncIdentity, qualifiedName, storeDialects } from '../sync/state/sync-identity.js';
import type { Database, Dialect } from './dialect/database.js';
import { defineMysqlType, needsKeyLength } from './mysql/mysql-definition.js';
import { definePostgresType } from './postgres/postgres-definition.js';
import type { ColumnType } from './tables/column-type.js';
import type { ColumnMetadata, TableMetadata } from './tables/table-metadata.js';
import { parseTableName } from './tables/table-name.js';

/** A column to make. `type` says what its values are, in the terms of any database. */
export interface NewColumn {
  readonly name: string;
  readonly type: ColumnType;
}

/** A type as DDL spells it, and as the database will describe it. */
export interface DefinedType {
  readonly sql: string;
  readonly metadata: Pick<ColumnMetadata, 'jdbcType' | 'size' | 'digits' | 'type' | 'equality'>;
}

export interface TableCreation {
  /** Set if the table's schema is missing too. */
  readonly createSchema?: string;
  readonly createTable: string;
}

const placeSql: Readonly<Record<Dialect, string>> = {
  postgres: `SELECT current_schema() AS "current", '' AS version,
    (SELECT nspname FROM pg_namespace WHERE lower(nspname) = lower($1) ORDER BY nspname = $1 DESC LIMIT 1) AS named`,
  mysql: `SELECT DATABASE() AS \`current\`, VERSION() AS version,
    (SELECT MIN(SCHEMA_NAME) FROM information_schema.SCHEMATA WHERE SCHEMA_NAME = ?) AS named`,
};

/** PostgreSQL would cut a long name short without a word. */
function quoted(name: string, dialect: Dialect): string {
  const fits = dialect === 'postgres' ? Buffer.byteLength(name) <= 63 : name.length <= 64;
  if (fits && name !== '' && !name.includes('\0')) return storeDialects[dialect].name(name);
  const limit =
    dialect === 'postgres' ? "PostgreSQL's names have 1 to 63 bytes" : "MySQL's names have 1 to 64 characters";
  throw new InputError(`${JSON.stringify(name)} cannot be created: ${limit}, and no NUL.`);
}

/** The DDL of a table, and what it will be like. Only its key is NOT NULL. It reads the database and writes nothing. */
export async function defineTable(
  database: Database,
  tableName: string,
  columns: readonly NewColumn[],
  key: readonly string[],
): Promise<{ table: TableMetadata; creation: TableCreation }> {
  const { dialect } = database;
  const wanted = parseTableName(tableName);
  const [{ current, version, named }] = (await database.execute(placeSql[dialect], [wanted.schema ?? ''])).rows;
  const schema = named ?? wanted.schema ?? current;
  if (typeof schema !== 'string') {
    throw new InputError(`There is no default schema to create "${tableName}" in. Write it as schema.${tableName}.`);
  }
  const keyShares = columns.filter(({ name, type }) => key.includes(name) && needsKeyLength(type)).length;
  const defined = columns.map(({ name, type }) => {
    const inKey = key.includes(name);
    const { sql, metadata } =
      dialect === 'postgres' ? definePostgresType(type) : defineMysqlType(type, String(version), inKey ? keyShares : 0);
    return {
      line: `${quoted(name, dialect)} ${sql}${inKey ? ' NOT NULL' : nullClause(dialect, type)}`,
      metadata: { name, ...metadata, nullable: !inKey, hasDefault: false },
    };
  });
  const keyLine = key.length > 0 ? [`PRIMARY KEY (${key.map((name) => quoted(name, dialect)).join(', ')})`] : [];
  const lines = [...defined.map(({ line }) => line), ...keyLine].map((line) => `  ${line}`).join(',\n');
  const name = `${quoted(schema, dialect)}.${quoted(wanted.name, dialect)}`;
  const options = dialect === 'mysql' ? ' ENGINE=InnoDB ROW_FORMAT=DYNAMIC' : '';
  return {
    table: {
      schema,
      name: wanted.name,
      columns: defined.map(({ metadata }) => metadata),
      primaryKey: key,
      uniqueKeys: [],
      orderSensitive: false,
      transactional: true,
    },
    creation: {
      createSchema: wanted.schema && !named ? `CREATE SCHEMA IF NOT EXISTS ${quoted(schema, dialect)}` : undefined,
      createTable: `CREATE TABLE IF NOT EXISTS ${name} (\n${lines}\n)${options}`,
    },
  };
}

/** Older servers make a bare TIMESTAMP NOT NULL, and set it at every update. */
function nullClause(dialect: Dialect, { kind }: ColumnType): string {
  return dialect === 'mysql' && kind === 'instant' ? ' NULL' : '';
}

/** The new columns take NULL and have no default. */
export function addColumnsStatement(identity: Omit<SyncIdentity, 'groupId'>, columns: readonly NewColumn[]): string {
  const { dialect } = identity;
  const additions = columns.map(({ name, type }) => {
    const { sql } = dialect === 'postgres' ? definePostgresType(type) : defineMysqlType(type, '');
    return `ADD COLUMN ${quoted(name, dialect)} ${sql}${nullClause(dialect, type)}`;
  });
  return `ALTER TABLE ${qualifiedName(identity, identity.table)} ${additions.join(', ')}`;
}
