import type { Connection } from 'mysql2';
import type { Datasource } from '../../../config/config.js';
import { statementError } from '../../../databases/dialect/statement-values.js';
import { connectMysql } from '../../../databases/mysql/mysql-connection.js';
import { mysqlName } from '../../../databases/mysql/mysql-name.js';
import { connectPostgres } from '../../../databases/postgres/postgres-connection.js';
import { postgresName } from '../../../databases/postgres/postgres-name.js';
import type { ColumnMetadata } from '../../../databases/tables/table-metadata.js';
import type { KafkaMessage } from '../../../kafka/kafka-client.js';
import { qualifiedName } from '../../state/sync-identity.js';
import { matchName } from '../../sync-table.js';
import { rowFields } from '../messages/decide-encodings.js';
import type { SourceDatabase, TableReading } from './table-sync-plan.js';

type Cell = string | Buffer | null;

const pageBytes = 2 << 20;

/** Bytes as they are, and anything else as text that fits the canonical text of its kind. */
function postgresCell({ name, type }: ColumnMetadata): string {
  const column = postgresName(name);
  if (type.kind === 'binary') return `${column}::bytea`;
  if (type.kind === 'boolean') return `${column}::int::text`;
  if (type.kind === 'decimal') return `${column}::numeric::text`;
  if (type.kind === 'instant') return `(${column} AT TIME ZONE 'UTC')::text`;
  if (type.kind === 'geometry') return `ST_SRID(${column}) || ';' || encode(ST_AsBinary(${column}), 'hex')`;
  // A cast would drop the padding of char(n), and add a mask to an inet.
  return type.fixed || type.kind === 'other'
    ? `CASE WHEN num_nulls(${column}) = 0 THEN concat(${column}) END`
    : `${column}::text`;
}

function mysqlCell({ name, type }: ColumnMetadata): string {
  const column = mysqlName(name);
  if (type.kind === 'binary' || type.kind === 'text') return column;
  if (type.kind === 'bits') return `LPAD(BIN(${column} + 0), ${type.length}, '0')`;
  if (type.kind === 'geometry') return `CONCAT(ST_SRID(${column}), ';', LOWER(HEX(ST_AsBinary(${column}))))`;
  // MySQL prints six digits of a FLOAT.
  return `CAST(${column}${type.kind === 'float' ? ' + 0e0' : ''} AS CHAR)`;
}

/** The fewest digits that give this 32-bit float back. */
function floatText(text: string): string {
  const float = Math.fround(Number(text));
  const digits = [6, 7, 8].find((count) => Math.fround(Number(float.toPrecision(count))) === float) ?? 9;
  return Number.isFinite(float) ? String(Number(float.toPrecision(digits))) : text;
}

function sizeOf(row: readonly Cell[]): number {
  return row.reduce((sum, cell) => sum + (cell?.length ?? 0) + 32, 0);
}

async function* postgresPages(datasource: Datasource, select: string): AsyncIterable<Cell[][]> {
  const client = await connectPostgres(datasource);
  try {
    await client.query(`BEGIN READ ONLY; SET LOCAL TimeZone = 'UTC'; DECLARE source NO SCROLL CURSOR FOR ${select}`);
    for (let count = 16; ;) {
      const { rows } = await client.query<Cell[]>({ text: `FETCH ${count} FROM source`, rowMode: 'array' });
      if (rows.length === 0) return;
      const bytes = rows.reduce((sum, row) => sum + sizeOf(row), 0);
      count = Math.min(count * 4, Math.ceil((pageBytes * rows.length) / bytes));
      yield rows;
    }
  } finally {
    await client.end().catch(() => {});
  }
}

async function* mysqlPages(datasource: Datasource, select: string): AsyncIterable<Cell[][]> {
  const connection = await connectMysql(datasource, { rowsAsArray: true });
  try {
    // The server waits for us while a page is written to the target.
    await connection.query("SET time_zone = '+00:00', net_write_timeout = 3600");
    const streaming = (connection as unknown as { connection: Connection }).connection;
    const rows = streaming.query(select).stream();
    streaming.on('error', (error: Error) => rows.destroy(error));
    let page: Cell[][] = [];
    let bytes = 0;
    for await (const row of rows as AsyncIterable<Cell[]>) {
      page.push(row);
      if ((bytes += sizeOf(row)) < pageBytes) continue;
      yield page;
      [page, bytes] = [[], 0];
    }
    await connection.end();
    yield page;
  } finally {
    connection.destroy();
  }
}

/** The table's rows, all of one moment, a page at a time. Each is a message for the decoder of `asMessages`. */
export async function* tableRows(from: SourceDatabase, { table, fields }: TableReading): AsyncIterable<KafkaMessage[]> {
  const { dialect, datasource, identity: topic } = from;
  const read = rowFields(fields).flatMap(({ name }) => {
    const column = matchName(name, table.columns);
    const isFloat = column?.type.kind === 'float' && column.type.bits === 32;
    return column ? [{ column, isFloat, label: `${JSON.stringify(name)}:` }] : [];
  });
  const cells = read.map(({ column }) => (dialect === 'postgres' ? postgresCell : mysqlCell)(column));
  const select = `SELECT ${cells.join(', ')} FROM ${qualifiedName({ dialect, schema: table.schema }, table.name)}`;
  const memberOf = (cell: Cell, index: number): string => {
    const text = Buffer.isBuffer(cell) ? cell.toString('base64') : cell && read[index].isFloat ? floatText(cell) : cell;
    return read[index].label + JSON.stringify(text);
  };
  let offset = 0;
  const messageOf = (row: Cell[]): KafkaMessage => {
    const value = Buffer.from(`{${row.map(memberOf).join()}}`);
    return {
      topic,
      partition: 0,
      offset: offset++,
      timestamp: 0,
      timestampType: 'CreateTime',
      key: null,
      value,
      headers: [],
    };
  };
  try {
    for await (const page of (dialect === 'postgres' ? postgresPages : mysqlPages)(datasource, select)) {
      yield page.map(messageOf);
    }
  } catch (error) {
    throw statementError(datasource.name, error);
  }
}
