import type { Database } from '../../../databases/dialect/database.js';
import type { CdcReader, ServerCheck } from '../../../databases/dialect/flink-connectors.js';
import { dialects, qualifiedName } from '../../../databases/dialects.js';
import type { TableMetadata } from '../../../databases/tables/table-metadata.js';
import type { Options } from '../../../sql/option-list.js';

function keyCheck({ dialect }: Database, options: Options, table: TableMetadata): ServerCheck {
  const name = qualifiedName({ dialect, schema: table.schema }, table.name);
  return [
    table.primaryKey.length > 0 || 'scan.incremental.snapshot.chunk.key-column' in options,
    `has no primary key on ${name}, by which its snapshot is read`,
    `Run: ALTER TABLE ${name} ADD PRIMARY KEY (…); or set scan.incremental.snapshot.chunk.key-column.`,
  ];
}

/** The reasons why the server cannot give its changes to this CDC connector, each with its fix. */
export async function serverProblems(
  database: Database,
  name: string,
  reader: CdcReader,
  table?: TableMetadata,
): Promise<string[]> {
  const { options } = reader;
  const checks = await dialects[database.dialect].flinkCdc.serverChecks(database, reader, table);
  return [...checks, ...(table ? [keyCheck(database, options, table)] : [])]
    .filter(([holds]) => !holds)
    .map(([, problem, remedy]) => `Datasource "${name}" ${problem}. ${remedy}`);
}
