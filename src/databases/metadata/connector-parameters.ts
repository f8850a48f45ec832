import type { Datasource } from '../../config/config.js';
import { parseFlinkType } from '../../sql/flink-type.js';
import { JdbcUrl } from '../connection/jdbc-url.js';
import { dialectOf, dialects } from '../dialects.js';
import type { TableMetadata } from '../tables/table-metadata.js';

/**
 * The datasource with the URL parameters that Flink's stock JDBC connector needs for a table declared with these
 * columns. A parameter that the user has set stays.
 */
export function withConnectorParameters(
  datasource: Datasource,
  table: TableMetadata,
  declared: readonly { readonly name: string; readonly type: string }[],
): Datasource {
  const dialect = dialectOf(datasource);
  if (dialect === undefined) return datasource;
  const columns = declared.flatMap(({ name, type }) => {
    const column = table.columns.find((candidate) => candidate.name.toLowerCase() === name.toLowerCase());
    return column ? [{ ...column.type, declaredAs: parseFlinkType(type)?.name }] : [];
  });
  const parsed = new JdbcUrl(datasource, 1);
  const added = dialects[dialect].flinkJdbc
    .urlParameters(columns)
    .filter((pair) => parsed.get(pair.split('=')[0]) === undefined);
  let url = datasource.options.url.trim();
  for (const pair of added) url += (url.includes('?') ? '&' : '?') + pair;
  return { ...datasource, options: { ...datasource.options, url } };
}
