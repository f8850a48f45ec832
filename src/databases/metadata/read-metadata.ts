import type { Config, Datasource } from '../../config/config.js';
import { InputError, type Position } from '../../diagnostics/errors.js';
import { jdbcUrlOf } from '../connection/jdbc-url.js';
import type { DriverOptions } from '../dialect/database.js';
import { openAnyDatabase } from '../dialects.js';
import type { TableMetadata } from '../tables/table-metadata.js';
import { readModuleTable } from './module-getter.js';
import { readStarrocksTable } from './starrocks-getter.js';

type Getter = (table: string, usedAt?: Position, drivers?: DriverOptions) => Promise<TableMetadata>;

const originalClass = /^cn\.tenmg\.[\w.]+\.(JDBC|Starrocks)MetaDataGetter$/i;

/** `table` may have a schema. A missing table, and a datasource with no getter, are InputErrors at `usedAt`. */
export async function readTableMetadata(
  config: Config,
  datasource: Datasource,
  table: string,
  usedAt?: Position,
  drivers?: DriverOptions,
): Promise<TableMetadata> {
  const getter = getterOf(config, datasource);
  if (getter) return getter(table, usedAt, drivers);
  throw new InputError(
    `The columns of table "${table}" cannot be read from datasource "${datasource.name}": there are getters for ` +
      'JDBC and StarRocks only. Declare the columns with smart="false", or name a JavaScript module in ' +
      `${keyOf(datasource)}.`,
    usedAt,
  );
}

function keyOf({ options }: Datasource): string {
  return `data.sync.metadata.getter.${options.connector ?? 'jdbc'}`;
}

function getterOf(config: Config, datasource: Datasource): Getter | undefined {
  const key = keyOf(datasource);
  const setting = config.get(key)?.trim();
  if (!setting) return undefined;
  switch (originalClass.exec(setting)?.[1].toLowerCase()) {
    case 'starrocks':
      return (table, usedAt) => readStarrocksTable(datasource, table, usedAt);
    case 'jdbc': {
      // Another connector may be given this getter, if its options hold a JDBC url.
      const jdbc = { ...datasource, options: { ...datasource.options, connector: 'jdbc' } };
      return jdbcUrlOf(jdbc) === undefined ? undefined : (...request) => readJdbcTable(jdbc, ...request);
    }
    default:
      return (table, usedAt) => readModuleTable(config, key, datasource, table, usedAt);
  }
}

async function readJdbcTable(
  datasource: Datasource,
  table: string,
  usedAt?: Position,
  drivers?: DriverOptions,
): Promise<TableMetadata> {
  const database = await openAnyDatabase(datasource, drivers);
  try {
    return await database.readTable(table, usedAt);
  } finally {
    await database.close();
  }
}
