import type { Database } from '../../databases/dialect/database.js';
import { mysqlName } from '../../databases/mysql/mysql-name.js';
import { postgresName } from '../../databases/postgres/postgres-name.js';
import { refusalOf } from '../../databases/statement-refusal.js';
import type { TableMetadata } from '../../databases/tables/table-metadata.js';
import { offsetsTableName } from '../../sync/state/offsets-table.js';
import { qualifiedName } from '../../sync/state/sync-identity.js';
import { type Outcome, passed } from './finding.js';

export type Right = 'SELECT' | 'INSERT' | 'UPDATE' | 'DELETE';

/** As a GRANT names it. */
async function accountOf(database: Database): Promise<string> {
  const account = (await database.execute('SELECT CURRENT_USER AS account')).rows[0].account as string;
  if (database.dialect === 'postgres') return postgresName(account);
  const at = account.lastIndexOf('@');
  return [account.slice(0, at), account.slice(at + 1)].map(mysqlName).join('@');
}

/** The statement is explained or prepared, and never run. So roles and wildcards count as they will in a launch. */
async function isDenied(database: Database, sql: string): Promise<boolean> {
  return /denied/.test((await refusalOf(database, sql))?.message ?? '');
}

async function lacking(database: Database, table: TableMetadata, rights: readonly Right[]): Promise<Right[]> {
  const { dialect } = database;
  const name = qualifiedName({ dialect, schema: table.schema }, table.name);
  const writable = table.columns.find(({ generated }) => !generated) ?? table.columns[0];
  const column = (dialect === 'postgres' ? postgresName : mysqlName)(writable.name);
  const trials: Record<Right, string> = {
    SELECT: `SELECT ${column} FROM ${name}`,
    INSERT: `INSERT INTO ${name} (${column}) VALUES (NULL)`,
    UPDATE: `UPDATE ${name} SET ${column} = NULL`,
    DELETE: `DELETE FROM ${name}`,
  };
  const denied: Right[] = [];
  for (const right of rights) if (await isDenied(database, trials[right])) denied.push(right);
  return denied;
}

export async function checkRights(
  database: Database,
  table: TableMetadata,
  rights: readonly Right[],
): Promise<Outcome> {
  const check = `rights on ${table.name}`;
  const denied = await lacking(database, table, rights);
  if (denied.length === 0) return passed(check, rights.join(', '));
  const account = await accountOf(database);
  const { dialect } = database;
  const hidden = dialect === 'postgres' && !(await hasSchemaRight(database, table.schema, 'USAGE'));
  const usage = hidden ? `GRANT USAGE ON SCHEMA ${postgresName(table.schema)} TO ${account}; ` : '';
  const grant = `GRANT ${denied.join(', ')} ON ${qualifiedName({ dialect, schema: table.schema }, table.name)} TO ${account};`;
  return { check, status: 'failed', detail: `The user lacks ${denied.join(', ')}.`, fix: `Run: ${usage}${grant}` };
}

async function hasSchemaRight(database: Database, schema: string, right: string): Promise<boolean> {
  return (
    (await database.execute('SELECT has_schema_privilege($1::text, $2::text) AS has', [schema, right])).rows[0].has ===
    true
  );
}

/** A sync keeps its offsets in a table beside its target, and makes that table if it is missing. */
async function checkOffsetsTable(database: Database, schema: string): Promise<Outcome> {
  const name = qualifiedName({ dialect: database.dialect, schema }, offsetsTableName);
  const table = await database.readTable(name).catch(() => undefined);
  if (table) return checkRights(database, table, ['SELECT', 'INSERT', 'UPDATE', 'DELETE']);
  const check = `rights on ${offsetsTableName}`;
  const postgres = database.dialect === 'postgres';
  const mayCreate = postgres
    ? await hasSchemaRight(database, schema, 'CREATE')
    : !(await isDenied(database, `CREATE TABLE ${name} (id INT)`));
  if (mayCreate) return passed(check, 'CREATE');
  const rights = postgres
    ? `CREATE ON SCHEMA ${postgresName(schema)}`
    : `CREATE, SELECT, INSERT, UPDATE, DELETE ON ${name}`;
  const detail = 'A sync keeps its offsets there, and the user cannot create it.';
  return { check, status: 'failed', detail, fix: `Run: GRANT ${rights} TO ${await accountOf(database)};` };
}

/** On PostgreSQL, a sync's updates go through a temporary table. */
async function checkTemporaryTables(database: Database): Promise<Outcome[]> {
  if (database.dialect !== 'postgres') return [];
  const sql = "SELECT current_database()::text AS name, has_database_privilege(current_database(), 'TEMP') AS has";
  const [{ name, has }] = (await database.execute(sql)).rows;
  if (has) return [];
  const fix = `Run: GRANT TEMPORARY ON DATABASE ${postgresName(name as string)} TO ${await accountOf(database)};`;
  return [
    { check: 'temporary tables', status: 'failed', detail: 'A sync needs one, and the user cannot create it.', fix },
  ];
}

/** What a sync of ours needs beside its target table. */
export async function checkSyncRights(database: Database, schema: string): Promise<Outcome[]> {
  return [await checkOffsetsTable(database, schema), ...(await checkTemporaryTables(database))];
}
