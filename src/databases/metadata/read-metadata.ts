import type { Config, Datasource } from '../../config/config.js';
import { InputError, type Position } from '../../diagnostics/errors.js';
import { jdbcUrlOf } from '../connection/jdbc-url.js';
import type { DriverOptions } from '../dialect/database.js';
import { openAnyDatabase } from '../dialects.js';
import type { TableMetadata } from '../tables/table-metadata.js';
import { readModuleTable } from './module-getter.js';
import { readStarrocksTable } from './starrocks-getter.js';

/** The Java class names of the original tool, which select our built-in getters. */
const builtInGetter = /^cn\.tenmg\.[\w.]+\.(JDBC|Starrocks)MetaDataGetter$/i;

/** `table` may have a schema. A missing table, and a datasource with no getter, are InputErrors at `usedAt`. */
export async function readTableMetadata(
  config: Config,
  datasource: Datasource,
  table: string,
  usedAt?: Position,
  drivers?: DriverOptions,
): Promise<TableMetadata> {
  const key = `data.sync.metadata.getter.${datasource.options.connector ?? 'jdbc'}`;
  const setting = config.get(key)?.trim() ?? '';
  const builtIn = builtInGetter.exec(setting)?.[1].toLowerCase();
  if (setting && !builtIn) return readModuleTable(config, key, datasource, table, usedAt);
  if (builtIn === 'starrocks') return readStarrocksTable(datasource, table, usedAt);
  // Another connector may be given the JDBC getter, if its options hold a JDBC url.
  const jdbc = { ...datasource, options: { ...datasource.options, connector: 'jdbc' } };
  if (builtIn === 'jdbc' && jdbcUrlOf(jdbc) !== undefined) {
    const database = await openAnyDatabase(jdbc, drivers);
    return database.readTable(table, usedAt).finally(() => database.close());
  }
  throw new InputError(
    `The columns of table "${table}" cannot be read from datasource "${datasource.name}": there are getters for ` +
      `JDBC and StarRocks only. Declare the columns with smart="false", or name a JavaScript module in ${key}.`,
    usedAt,
  );
}
