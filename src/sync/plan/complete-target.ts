import type { Datasource } from '../../config/config.js';
import { requiredOptions } from '../../databases/metadata/connector-options.js';
import type { TableMetadata } from '../../databases/tables/table-metadata.js';
import { parseTableName } from '../../databases/tables/table-name.js';
import { formatOf, type SyncSource } from '../sync-plan.js';

/** Adds the options that the target's Flink connector needs, and warns of what that connector will not do. */
export function completeTarget(
  datasource: Datasource,
  folder: string,
  source: SyncSource,
  described?: TableMetadata,
): { datasource: Datasource; warnings: string[] } {
  const required = requiredOptions(datasource, () => folder);
  const options = { ...datasource.options, ...required.options };
  if (options.connector === 'starrocks' && options['table-name']) {
    // The StarRocks connector takes the database and the table as separate options, in their exact letter case.
    const { schema, name } = described ?? parseTableName(options['table-name']);
    Object.assign(options, { 'table-name': name }, schema && { 'database-name': schema });
  }
  const mayDelete = formatOf(source)?.changes ?? true;
  const lostDeletes =
    `Table "${described?.name}" is not of StarRocks' primary key model, so its connector passes over deletes, ` +
    'and a row whose key changes leaves the old one behind.';
  return {
    datasource: { ...datasource, options },
    warnings: [...required.warnings, ...(described?.ignoresDeletes && mayDelete ? [lostDeletes] : [])],
  };
}
