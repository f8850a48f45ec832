import type { Options } from '../../sql/option-list.js';
import type { Database } from '../dialect/database.js';
import type { TableMetadata } from '../tables/table-metadata.js';
import { postgresName, postgresTable } from './postgres-name.js';

export const publicationKey = 'debezium.publication.name';
export const autocreateKey = 'debezium.publication.autocreate.mode';

const ownedByOtherSql = "select 1 from pg_publication where pubname = $1 and not pg_has_role(pubowner, 'usage')";

const publicationSql = `
  select pg_has_role(relowner, 'usage') and has_database_privilege(current_database(), 'create') as "mayCreate",
    exists (select from pg_publication where pubname = $2) as "exists",
    exists (select from pg_publication_tables where pubname = $2 and schemaname = $3 and tablename = relname)
      or relkind <> 'r' as "hasTable"
  from pg_class where oid = $1::regclass`;

/** Disables autocreate if another role owns the publication: with `filtered`, the connector alters it at each start. */
export async function withoutForbiddenAutocreate(database: Database, options: Options): Promise<Options> {
  if (options[autocreateKey] !== 'filtered') return options;
  const { rowCount } = await database.execute(ownedByOtherSql, [options[publicationKey]]);
  return rowCount > 0 ? { ...options, [autocreateKey]: 'disabled' } : options;
}

/** The statement that someone must run so that the table's changes are published. Undefined if none is needed. */
export async function publishingStatement(
  database: Database,
  options: Options,
  metadata: TableMetadata,
): Promise<string | undefined> {
  if (options['decoding.plugin.name'] !== 'pgoutput') return undefined;
  const { [publicationKey]: publication, [autocreateKey]: mode } = options;
  const table = postgresTable(metadata);
  const { rows } = await database.execute(publicationSql, [table, publication, metadata.schema]);
  const [{ mayCreate, exists, hasTable }] = rows;
  if (exists ? hasTable || mode === 'filtered' : mayCreate && mode !== 'disabled') return undefined;
  return exists
    ? `ALTER PUBLICATION ${postgresName(publication)} ADD TABLE ${table};`
    : `CREATE PUBLICATION ${postgresName(publication)} FOR TABLE ${table};`;
}
