import type { Datasource } from '../../config/config.js';
import { dialectOfUrl } from '../../databases/dialects.js';
import type { TableMetadata } from '../../databases/tables/table-metadata.js';
import { type Diagnostic, errorAt, type Position, RunError } from '../../diagnostics/errors.js';
import { didYouMean } from '../../diagnostics/near-miss.js';
import { underOurNames } from '../../flink/connectors/hologres-options.js';
import type { DeclaredTable } from '../../plan/steps/step.js';
import type { UsedTable } from '../explain/explanation.js';
import type { Servers } from './servers.js';

/** The JDBC datasource that reaches the server of a `database` or `hologres` table. Any other stays as it is. */
export function asJdbc(datasource: Datasource): Datasource {
  const { name, options } = datasource;
  if (options.connector === 'database' && dialectOfUrl(options.url ?? '')) {
    return { name, options: { ...options, connector: 'jdbc' } };
  }
  if (options.connector !== 'hologres') return datasource;
  const { endpoint = '', dbname, ...rest } = underOurNames(options);
  // The connector itself reports a missing or malformed address.
  if (!dbname || !/^[\w.:[\],-]+$/.test(endpoint.trim())) return datasource;
  const tls = ['sslmode', 'sslrootcert'].flatMap((key) => (rest[key] ? `${key}=${encodeURIComponent(rest[key])}` : []));
  const url = `jdbc:postgresql://${endpoint.trim()}/${encodeURIComponent(dbname)}?${tls.join('&')}`.replace(/\?$/, '');
  return { name, options: { ...rest, connector: 'jdbc', url } };
}

/** The hosts of a Cassandra datasource, each with its port. */
export function cassandraHosts({ options }: Datasource): string {
  const hosts = (options.hosts ?? '').split(',').map((host) => host.trim());
  return hosts.map((host) => (/:\d+$/.test(host) ? host : `${host}:9042`)).join(',');
}

/** The name on the server of a `database` or `hologres` table. Undefined for any other. */
export function serverTableName({ datasource: { options }, path }: DeclaredTable): string | undefined {
  if (options.connector !== 'database' && options.connector !== 'hologres') return undefined;
  return underOurNames(options)['table-name'] ?? path.at(-1);
}

/** Finds the mistakes that the connector would report only when its job starts, after earlier operates have written. */
export async function checkOwnConnectorTable(
  table: DeclaredTable,
  { fields }: Pick<UsedTable, 'fields'>,
  role: 'source' | 'sink',
  servers: Servers,
): Promise<Diagnostic[]> {
  const name = serverTableName(table) ?? '';
  const database = await servers.database(asJdbc(table.datasource), table.position);
  const metadata = await database?.readTable(name, table.position).catch((error: unknown) => {
    // PostgreSQL 9 lacks some of what we ask about.
    if (error instanceof RunError) return undefined;
    throw error;
  });
  if (!metadata) return [];
  const mistake = (problem: string, position: Position): Diagnostic =>
    errorAt(`Table "${name}" of datasource "${table.datasource.name}" has no ${problem}`, position);
  const actual = metadata.columns.map((column) => column.name);
  const missing = table.columns
    .filter((column) => role === 'sink' || !fields?.length || fields.includes(column.name))
    .filter((column) => !actual.some((other) => other.toLowerCase() === column.name.toLowerCase()))
    .map((column) => mistake(`column "${column.name}".${didYouMean(column.name, actual)}`, column.position));
  if (missing.length > 0 || role === 'source' || isUnique(table.primaryKey, metadata)) return missing;
  return [mistake(`primary key or unique index on (${table.primaryKey.join(', ')}).`, table.position)];
}

function isUnique(key: readonly string[], { primaryKey, uniqueKeys }: TableMetadata): boolean {
  const spelling = (names: readonly string[]): string => JSON.stringify(names.map((name) => name.toLowerCase()).sort());
  return key.length === 0 || [primaryKey, ...uniqueKeys].some((other) => spelling(other) === spelling(key));
}
