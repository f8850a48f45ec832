import type { Datasource } from '../../config/config.js';
import type { Position } from '../../diagnostics/errors.js';
import type { Params } from '../../sql/params.js';
import { jdbcUrlOf } from '../connection/jdbc-url.js';
import type { ColumnType } from '../tables/column-type.js';
import { columnTypeOfJdbc } from '../tables/column-type-of.js';
import { jdbcTypeName } from '../tables/jdbc-types.js';
import type { ColumnMetadata, TableMetadata } from '../tables/table-metadata.js';
import { parseTableName, requireTable } from '../tables/table-name.js';
import { schemeOf } from './known-drivers.js';

/** A row of `java.sql.DatabaseMetaData`, as text. */
export type ReportedRow = Readonly<Record<string, string | null | undefined>>;

type Listing = { catalog: string | null; schema: string | null; tables: ReportedRow[] };

export async function readDriverTable(
  ask: <Value>(request: Params) => Promise<Value>,
  datasource: Datasource,
  table: string,
  usedAt?: Position,
): Promise<TableMetadata> {
  const listing = await ask<Listing>({ action: 'tables' });
  const tables = listing.tables
    .filter(({ TABLE_TYPE: type }) => !/INDEX|SEQUENCE|TYPE/.test(type ?? ''))
    .map(({ TABLE_CAT: catalog = null, TABLE_SCHEM: schema = null, TABLE_NAME: name }) => ({
      place: { catalog, schema, name: name ?? '' },
      schema: schema ?? catalog ?? '',
      name: name ?? '',
      rank: rankOf(catalog, schema, listing),
    }));
  // SQL Server's users write names in brackets.
  const wanted = parseTableName(table.replace(/\[([^\]"]+)\]/g, '"$1"'));
  const { place, schema, name } = requireTable(wanted, tables, datasource.name, usedAt);
  const { columns, key } = await ask<Record<'columns' | 'key', ReportedRow[]>>({ action: 'table', ...place });
  const scheme = schemeOf(jdbcUrlOf(datasource) ?? '');
  const own = columns.filter((row) => row.TABLE_NAME === name && (row.TABLE_SCHEM ?? null) === place.schema);
  return {
    schema,
    name,
    columns: sortedBy('ORDINAL_POSITION', own).map((row) => reportedColumn(row, scheme)),
    primaryKey: sortedBy('KEY_SEQ', key).map((row) => row.COLUMN_NAME ?? ''),
    uniqueKeys: [],
    orderSensitive: true,
    transactional: true,
  };
}

function rankOf(catalog: string | null, schema: string | null, current: Listing): number | undefined {
  const [own, inUse] = schema === null ? [catalog, current.catalog] : [schema, current.schema];
  if (!own || !inUse || own === inUse) return 0;
  // SQL Server searches `dbo` after the user's own schema.
  return schema === 'dbo' ? 1 : undefined;
}

function sortedBy(column: string, rows: readonly ReportedRow[]): ReportedRow[] {
  return rows.toSorted((a, b) => Number(a[column]) - Number(b[column]));
}

export function reportedColumn(row: ReportedRow, scheme?: string): ColumnMetadata {
  const [jdbcType, size, digits] = [row.DATA_TYPE, row.COLUMN_SIZE, row.DECIMAL_DIGITS].map((text) =>
    Number(text ?? 0),
  );
  const name = (row.TYPE_NAME ?? '').toLowerCase();
  const typeName = jdbcTypeName(jdbcType);
  const standard: ColumnType = typeName ? columnTypeOfJdbc(typeName, size, digits) : { kind: 'other', name };
  const rowVersion = scheme === 'jdbc:sqlserver:' && name === 'timestamp';
  const computed = row.IS_GENERATEDCOLUMN === 'YES' || rowVersion;
  return {
    name: row.COLUMN_NAME ?? '',
    jdbcType,
    size,
    digits,
    type: { ...standard, ...vendorType(standard, name, digits, scheme), name },
    nullable: row.IS_NULLABLE !== 'NO',
    hasDefault: computed || row.IS_AUTOINCREMENT === 'YES' || (row.COLUMN_DEF ?? null) !== null,
    ...(computed && { generated: 'computed' }),
    equality: 'unknown',
  };
}

/** Adds the details of a vendor's type that `java.sql.Types` cannot express. */
function vendorType({ kind }: ColumnType, name: string, digits: number, scheme?: string): Partial<ColumnType> {
  if (kind === 'integer') {
    const unsigned = name.includes('unsigned') || (scheme === 'jdbc:sqlserver:' && name.startsWith('tinyint'));
    return unsigned ? { unsigned } : {};
  }
  if (scheme !== 'jdbc:oracle:') return {};
  if (name.startsWith('binary_')) return { kind: 'float', bits: name === 'binary_float' ? 32 : 64 };
  // A NUMBER without a scale reports -127, and a TIMESTAMP's size is its length in bytes.
  if (kind === 'decimal' && digits === -127) return { precision: undefined, scale: undefined };
  return kind === 'timestamp' ? { precision: digits } : {};
}
