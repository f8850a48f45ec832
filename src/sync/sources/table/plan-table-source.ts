import { dialects, openDatabase, unsupportedUrlParameters, withDatabase } from '../../../databases/dialects.js';
import type { TableMetadata } from '../../../databases/tables/table-metadata.js';
import { addressOf } from '../../datasource-address.js';
import type { SyncPlan, SyncSource } from '../../sync-plan.js';
import type { SyncTable } from '../../sync-table.js';
import { connectorOptions } from './connector-options.js';
import { serverProblems } from './server-checks.js';
import { fitToSource } from './source-fields.js';
import { type SourcePlace, sourcePlace } from './source-place.js';
import { type TableSyncPlan, digestOf } from './table-sync-plan.js';

/** Why Node cannot read the source's rows, as a clause. */
function stockReasonOf({ datasource, table }: SourcePlace, { source }: SyncPlan): string | undefined {
  const [parameter] = unsupportedUrlParameters(datasource);
  if (parameter) return `its source has the connection setting ${parameter}`;
  if (table === undefined) return "its source's table-name or database is a pattern or a query";
  // The bounds of partitions also filter the rows.
  const option = Object.keys(source.datasource.options).find((key) => /^scan\.(partition\.|query$)/.test(key));
  return option && `its source has the option ${option}`;
}

async function planFrom(plan: SyncPlan, sync: SyncTable, place: SourcePlace): Promise<TableSyncPlan> {
  const { kind, dialect, datasource } = place;
  const stockReason = stockReasonOf(place, plan);
  const database = unsupportedUrlParameters(datasource).length === 0 ? await openDatabase(datasource) : undefined;
  try {
    const table = place.table === undefined ? undefined : await database?.readTable(place.table, plan.position);
    const { options: chosen, warnings } = connectorOptions(plan, sync, place, table);
    const options = database ? await dialects[dialect].flinkCdc.withinRights(database, chosen) : chosen;
    const flinkSource = { name: datasource.name, options };
    const problems =
      kind === 'cdc' && database
        ? await serverProblems(database, datasource.name, { options, tables: sync.tables.length }, table)
        : [];
    const fitted = table && fitToSource(plan, { sync, place, table, options });
    const { fields, columns } = fitted ?? plan;
    const name = table ? `${table.schema}.${table.name}` : options['table-name'];
    return {
      ...plan,
      source: { ...plan.source, datasource: flinkSource, stockReason: stockReason ?? plan.source.stockReason },
      fields,
      columns,
      warnings: [...(fitted ?? plan).warnings, ...warnings],
      from: {
        kind,
        dialect,
        datasource,
        reachable: database !== undefined,
        identity: `${name.slice(0, 200)}@${digestOf(addressOf(datasource))}`,
        reading: stockReason ? undefined : fitted?.reading,
        problems: [...problems, ...(fitted?.problems ?? [])],
      },
    };
  } finally {
    await database?.close();
  }
}

/** Completes the plan of a sync from a CDC or JDBC datasource, by asking that database. Leaves any other as it is. */
export async function withSourceTable(plan: SyncPlan, sync: SyncTable): Promise<SyncPlan> {
  const place = sourcePlace(plan.source.datasource, sync.table, plan.position);
  return place ? planFrom(plan, sync, place) : plan;
}

/** The table that a CDC or JDBC source reads. Undefined for any other source, and for a pattern of tables. */
export async function readSourceTable(sync: SyncTable, source: SyncSource): Promise<TableMetadata | undefined> {
  const place = sourcePlace(source.datasource, sync.table, sync.operate.position);
  const name = place?.table;
  if (!place || name === undefined || unsupportedUrlParameters(place.datasource).length > 0) return undefined;
  return withDatabase(place.datasource, (database) => database.readTable(name, sync.operate.position));
}
