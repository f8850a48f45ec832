import type { Datasource } from '../../config/config.js';
import { settleOptions } from '../../databases/metadata/connector-options.js';
import type { TableMetadata } from '../../databases/tables/table-metadata.js';
import { parseTableName } from '../../databases/tables/table-name.js';
import { formatOf, type SyncSource } from '../sync-plan.js';

/** A target's datasource as its Flink connector must be given it, and what that connector will not do. */
export function settleTarget(
  datasource: Datasource,
  folder: string,
  source: SyncSource,
  described?: TableMetadata,
): { datasource: Datasource; warnings: string[] } {
  const settled = settleOptions(datasource, () => folder);
  const options = { ...datasource.options, ...settled.options };
  if (options.connector === 'starrocks' && options['table-name']) {
    // Its connector takes the two apart, and spelt exactly.
    const { schema, name } = described ?? parseTableName(options['table-name']);
    Object.assign(options, { 'table-name': name }, schema && { 'database-name': schema });
  }
  const mayDelete = formatOf(source)?.changes ?? true;
  const lostDeletes =
    `Table "${described?.name}" is not of StarRocks' primary key model, so its connector passes over deletes, ` +
    'and a row whose key changes leaves the old one behind.';
  return {
    datasource: { ...datasource, options },
    warnings: [...settled.warnings, ...(described?.ignoresDeletes && mayDelete ? [lostDeletes] : [])],
  };
}
