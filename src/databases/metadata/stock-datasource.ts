import type { Datasource } from '../../config/config.js';
import { parseFlinkType } from '../../sql/flink-type.js';
import { JdbcUrl } from '../connection/jdbc-url.js';
import { dialectOf } from '../dialect/database.js';
import type { TableMetadata } from '../tables/table-metadata.js';

/**
 * The datasource with the URL parameters that Flink's stock JDBC connector needs for a table declared with these
 * columns. A parameter that the user has set stays.
 */
export function stockDatasource(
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
  const noneIs = (spelling: RegExp, flinkName: string): boolean => {
    const matching = columns.filter(({ name }) => spelling.test(name));
    return matching.length > 0 && matching.every(({ declaredAs }) => declaredAs !== flinkName);
  };
  const needs =
    dialect === 'postgres'
      ? // Otherwise PostgreSQL refuses a string for a uuid, JSON, an enum or a wide number.
        {
          'stringtype=unspecified': columns.some(({ kind, declaredAs }) => declaredAs === 'VARCHAR' && kind !== 'text'),
        }
      : // Otherwise the driver reads these as booleans and dates.
        {
          'tinyInt1isBit=false': noneIs(/^tinyint\(1\)$/, 'BOOLEAN'),
          'yearIsDateType=false': noneIs(/^year\b/, 'DATE'),
        };
  const parsed = new JdbcUrl(datasource, 1);
  const added = Object.entries(needs).filter(
    ([pair, needed]) => needed && parsed.get(pair.split('=')[0]) === undefined,
  );
  const url = added.reduce(
    (text, [pair]) => text + (text.includes('?') ? '&' : '?') + pair,
    datasource.options.url.trim(),
  );
  return { ...datasource, options: { ...datasource.options, url } };
}
