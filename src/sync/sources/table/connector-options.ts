import { postgresName } from '../../../databases/postgres/postgres-name.js';
import { autocreateKey, publicationKey } from '../../../databases/postgres/publication.js';
import { slotPrefix } from '../../../databases/postgres/replication-slot.js';
import type { TableMetadata } from '../../../databases/tables/table-metadata.js';
import { parseTableName } from '../../../databases/tables/table-name.js';
import { InputError } from '../../../diagnostics/errors.js';
import { renderOptionList } from '../../../sql/dsl.js';
import type { Options } from '../../../sql/option-list.js';
import { addressOf } from '../../datasource-address.js';
import type { SyncPlan } from '../../sync-plan.js';
import type { SyncTable } from '../../sync-table.js';
import type { SourcePlace } from './source-place.js';
import { digestOf, takesSnapshotOnly } from './table-sync-plan.js';

/** Each reader of a source takes an id of its own, so this bounds the parallelism. */
const idsPerSync = 256;
/** Ids that people give to servers are small, and the connector reads an id as a signed 32-bit number. */
const firstId = 2 ** 24;
const idBlocks = (2 ** 31 - firstId) / idsPerSync;

const mysqlDefaults: Options = { 'debezium.enable.time.adjuster': 'false' };

// The connector refuses a zone other than its session's, and a server's own may have no name that Java knows.
const mysqlInUtc: Options = {
  'server-time-zone': 'UTC',
  'jdbc.properties.connectionTimeZone': 'UTC',
  'jdbc.properties.forceConnectionTimeZoneToSession': 'true',
};

// Two sources that are not incremental stall in one JVM.
const postgresDefaults: Options = {
  'decoding.plugin.name': 'pgoutput',
  'scan.incremental.snapshot.enabled': 'true',
  'debezium.time.precision.mode': 'adaptive_time_microseconds',
};

/** The connectors take names as regular expressions. */
function literal(name: string): string {
  return name.replace(/[$.*+?|\\[\](){}^]/g, '\\$&');
}

function copyOptions(
  { source }: SyncPlan,
  { table: written }: SyncTable,
  place: SourcePlace,
  table?: TableMetadata,
): Options {
  // Flink quotes the whole name for MySQL, and nothing for PostgreSQL.
  const name =
    table && (place.dialect === 'mysql' ? table.name : [table.schema, table.name].map(postgresName).join('.'));
  const isLocal = place.dialect === 'postgres' || parseTableName(written).schema === undefined;
  return { 'table-name': name && isLocal ? name : written, ...source.datasource.options };
}

function nameOptions(
  { table: written }: SyncTable,
  { dialect }: SourcePlace,
  options: Options,
  table?: TableMetadata,
): Options {
  const schemaKey = dialect === 'mysql' ? 'database-name' : 'schema-name';
  if (table) return { [schemaKey]: literal(table.schema), 'table-name': literal(table.name) };
  const { schema = 'public', name } = parseTableName(written);
  return { [schemaKey]: options[schemaKey] ?? literal(schema), 'table-name': options['table-name'] ?? literal(name) };
}

/** What no two running syncs may share: a slot, or a range of server ids. It is the same at each launch. */
function ownOption(plan: SyncPlan, sync: SyncTable, place: SourcePlace, names: Options): [key: string, value: string] {
  const { operate, params, tables } = sync;
  const { source, target } = plan;
  const key = place.dialect === 'mysql' ? 'server-id' : 'slot.name';
  const asked = operate.fromConfig && renderOptionList(operate.fromConfig, params)[key];
  if (asked && tables.length > 1) {
    throw new InputError(`Each table needs its own ${key}. Remove it, and one is chosen for each.`, operate.position);
  }
  if (asked) return [key, asked];
  const targetTable = target.table ? [target.table.schema, target.table.name] : target.flinkTable;
  const ends = [addressOf(place.datasource), names, addressOf(target.datasource), targetTable];
  // A snapshot's slot is dropped at its end, so it must not be that of a sync that is only stopped.
  const digest = digestOf([...ends, source.groupId, takesSnapshotOnly(source.datasource)]);
  if (place.dialect === 'postgres') {
    return [key, `${slotPrefix}${target.flinkTable.toLowerCase().replace(/\W/g, '_').slice(0, 30)}_${digest}`];
  }
  const first = firstId + (parseInt(digest, 16) % idBlocks) * idsPerSync;
  return [key, `${first}-${first + idsPerSync - 1}`];
}

/** Whether PostgreSQL's decimals can come as text, which alone holds NaN and a bare numeric. Chunks are cut by the key. */
function hasDecimalKey(table?: TableMetadata): boolean {
  return table?.columns.some(({ name, type }) => type.kind === 'decimal' && table.primaryKey.includes(name)) ?? true;
}

/** The options of the source's Flink table, and what the user should hear of them. */
export function connectorOptions(
  plan: SyncPlan,
  sync: SyncTable,
  place: SourcePlace,
  table?: TableMetadata,
): { options: Options; warnings: string[] } {
  if (place.kind === 'copy') return { options: copyOptions(plan, sync, place, table), warnings: [] };
  const { name, options: given } = plan.source.datasource;
  const names = nameOptions(sync, place, given, table);
  const [key, value] = ownOption(plan, sync, place, names);
  const defaults =
    place.dialect === 'mysql'
      ? { ...mysqlDefaults, ...(given['server-time-zone'] === undefined && mysqlInUtc) }
      : {
          ...postgresDefaults,
          ...(!hasDecimalKey(table) && { 'debezium.decimal.handling.mode': 'string' }),
          [publicationKey]: value,
          // Debezium's own publication would be of all tables, and so forbid updates of those that have no key. But
          // `filtered` would take every other table out of a publication that the user names.
          [autocreateKey]: given[publicationKey] === undefined ? 'filtered' : 'disabled',
        };
  const shared = `The ${key} of datasource "${name}" is not used, since each sync needs its own. <from-config> may set one.`;
  return {
    options: { ...given, ...defaults, ...given, ...names, [key]: value },
    warnings: (given[key] ?? value) === value ? [] : [shared],
  };
}
