import { existsSync } from 'node:fs';
import type { Database, DriverDatabase } from '../../databases/dialect/database.js';
import { type Refusal, refusalOf } from '../../databases/dialect/statement-refusal.js';
import { dialects } from '../../databases/dialects.js';
import { type Diagnostic, InputError, type Position } from '../../diagnostics/errors.js';
import { didYouMean } from '../../diagnostics/near-miss.js';
import type { DeclaredTable } from '../../plan/steps/step.js';
import type { UsedTable } from '../explain/explanation.js';
import { withPosition } from '../explain/with-position.js';
import { checkOwnConnectorTable, serverTableName } from './own-connector-check.js';
import { isKafka, type Servers } from './servers.js';

type Column = DeclaredTable['columns'][number];

/** EXPLAIN asks no server, so it misses a table, column, key, topic or file that is not there. */
export async function checkUsedTable(
  { table, fields }: UsedTable,
  role: 'source' | 'sink',
  servers: Servers,
): Promise<Diagnostic[]> {
  if (!table) return [];
  if (table.datasource.options.connector === 'filesystem') return role === 'source' ? checkPath(table) : [];
  try {
    if (serverTableName(table) !== undefined) return await checkOwnConnectorTable(table, { fields }, role, servers);
    if (isKafka(table.datasource)) {
      if (role === 'source') await checkTopics(table, servers);
      return [];
    }
    const database = await servers.database(table.datasource, table.position);
    const name = table.datasource.options['table-name'];
    if (!database || name === undefined) return [];
    const columns = table.columns.filter((column) => role === 'sink' || !fields || fields.includes(column.name));
    if (database.dialect === 'standard') return await checkColumns(table, name, columns, database);
    const refusal = await refusalOf(
      database,
      connectorSql(database, name, columns, role === 'sink' ? table.primaryKey : undefined),
    );
    return refusal ? await describe(refusal, table, columns, database) : [];
  } catch (error) {
    if (error instanceof InputError) return [...error.diagnostics];
    throw error;
  }
}

function checkPath({ datasource, position }: DeclaredTable): Diagnostic[] {
  const path = datasource.options.path?.replace(/^file:(\/\/)?/, '');
  if (!path?.startsWith('/') || existsSync(path)) return [];
  return [{ severity: 'error', message: `There is no file or folder ${path}.`, position }];
}

async function checkTopics({ datasource, position }: DeclaredTable, servers: Servers): Promise<void> {
  const topics = datasource.options.topic?.split(';').map((topic) => topic.trim());
  const client = await servers.kafka(datasource, position);
  if (topics && client) await withPosition(position, () => client.partitions({ topics }));
}

/** A statement like the one that Flink's JDBC connector will send. */
function connectorSql(
  { dialect }: Database,
  table: string,
  columns: readonly Column[],
  sinkKey?: readonly string[],
): string {
  const { flinkJdbc } = dialects[dialect];
  // The connector escapes nothing inside its quotes.
  const quote = (name: string): string => (flinkJdbc.quotesNames ? `\`${name}\`` : name);
  const names = columns.map(({ name }) => quote(name));
  if (!sinkKey || names.length === 0) return `SELECT ${names.join(', ') || '1'} FROM ${quote(table)}`;
  const insert = `INSERT INTO ${quote(table)} (${names.join(', ')}) VALUES (${names.map(() => 'DEFAULT').join(', ')})`;
  return sinkKey.length > 0 ? insert + flinkJdbc.upsertClause(sinkKey) : insert;
}

/** A `table-name` may also be a subquery, or name a table of another database, which a driver does not list. */
async function checkColumns(
  table: DeclaredTable,
  name: string,
  columns: readonly Column[],
  database: DriverDatabase,
): Promise<Diagnostic[]> {
  const readable = await database.execute(`SELECT * FROM ${name} WHERE 1 = 0`).catch(() => undefined);
  // An account may be allowed to write a table that it cannot read.
  const actual =
    readable?.columns ?? (await database.readTable(name, table.position)).columns.map((column) => column.name);
  const known = actual.map((column) => column.toLowerCase());
  return columns
    .filter((column) => !known.includes(column.name.toLowerCase()))
    .map((column) => missingColumn(table, column, actual));
}

function missingColumn(
  { datasource }: DeclaredTable,
  { name, position }: Column,
  actual: readonly string[],
): Diagnostic {
  const table = `Table "${datasource.options['table-name']}" of datasource "${datasource.name}"`;
  return { severity: 'error', message: `${table} has no column "${name}".${didYouMean(name, actual)}`, position };
}

async function describe(
  refusal: Refusal,
  table: DeclaredTable,
  columns: readonly Column[],
  database: Database,
): Promise<Diagnostic[]> {
  const { name: datasource, options } = table.datasource;
  const name = options['table-name'];
  const mistake = (message: string, position: Position = table.position): Diagnostic => ({
    severity: 'error',
    message,
    position,
  });
  const plain = `Datasource "${datasource}" would refuse Flink's use of table ${name}: ${refusal.message}`;
  if (refusal.kind === 'other' || name.includes('(')) {
    const aboutKey = refusal.message.includes('ON CONFLICT');
    const key = table.primaryKey.join(', ');
    return [
      mistake(
        aboutKey
          ? `Table "${name}" of datasource "${datasource}" has no primary key or unique index on (${key}).`
          : plain,
      ),
    ];
  }
  const { product, flinkJdbc } = dialects[database.dialect];
  const metadata = await database.readTable(name.replace('`.`', '.'), table.position);
  if (refusal.kind === 'table') {
    const spelling = flinkJdbc.quotesNames ? metadata.name : `"${metadata.name}"`;
    return [
      mistake(
        `Datasource "${datasource}" has no table ${name}, but has ${spelling}. Add WITH ('table-name' = '${spelling}').`,
      ),
    ];
  }
  const actual = metadata.columns.map((column) => column.name);
  const known = flinkJdbc.quotesNames ? actual.map((column) => column.toLowerCase()) : actual;
  const unquoted = `Flink's JDBC connector does not quote names for ${product}`;
  const missing = columns.filter((column) => !known.includes(column.name.toLowerCase()));
  if (missing.length === 0)
    return [mistake(flinkJdbc.quotesNames ? plain : `${plain} ${unquoted}, so none may be a reserved word.`)];
  return missing.map(({ name: column, position }) => {
    const cased = actual.find((candidate) => candidate.toLowerCase() === column.toLowerCase());
    if (cased)
      return mistake(
        `${unquoted}, so it cannot reach column "${cased}". Use a view with lower-case names, or <data-sync>.`,
        position,
      );
    return missingColumn(table, { name: column, position }, actual);
  });
}
