import { resolve } from 'node:path';
import type { Datasource } from '../../config/config.js';
import type { Options } from '../../sql/option-list.js';
import { driverOf } from '../jdbc/known-drivers.js';

export interface RequiredOptions {
  /** The options to add or to replace. The user's other options stay. */
  readonly options: Options;
  readonly warnings: readonly string[];
}

/**
 * The options that a table or catalog needs, besides the user's own, to give correct rows. `folderOf` gives the folder
 * against which an option's relative path is resolved.
 */
export function requiredOptions(datasource: Datasource, folderOf: (key: string) => string): RequiredOptions {
  const { connector, type } = datasource.options;
  if (connector === 'starrocks') return starrocksOptions(datasource);
  if (connector === 'jdbc') {
    const { replacement, warnings } = driverOf(datasource);
    return { options: replacement ? { driver: replacement } : {}, warnings };
  }
  const folders = (type === 'hive' ? ['hive-conf-dir', 'hadoop-conf-dir'] : [])
    .filter((key) => datasource.options[key] && !/^[a-z][a-z\d+.-]+:/i.test(datasource.options[key]))
    .map((key) => [key, resolve(folderOf(key), datasource.options[key].trim())]);
  return { options: Object.fromEntries(folders), warnings: [] };
}

/** With its defaults, the connector breaks values at tabs and line breaks, and keeps the old row of a changed key. */
function starrocksOptions({ name, options }: Datasource): RequiredOptions {
  if (options['load-url'] === undefined) return { options: {}, warnings: [] };
  const [format, columns, rows] = ['format', 'column_separator', 'row_delimiter'].map(
    (key): string | undefined => options[`sink.properties.${key}`],
  );
  // A column mapping such as `a, b, c = a + b` works by position, so it rules out JSON.
  const chosen = format ?? columns ?? rows ?? options['sink.properties.columns'];
  const defaults = {
    'sink.ignore.update-before': 'false',
    ...(chosen === undefined && { 'sink.properties.format': 'json', 'sink.properties.strip_outer_array': 'true' }),
  };
  const isText = chosen !== undefined && format?.toLowerCase() !== 'json';
  const unsafeSeparators = [
    ...(/^(\t|\\t|\\x09)?$/i.test(columns ?? '') ? ['a tab'] : /^[ -~]$/.test(columns ?? '') ? [`"${columns}"`] : []),
    ...(/^(\r?\n|\\n|\\x0a)?$/i.test(rows ?? '') ? ['a line break'] : []),
  ];
  const warning =
    `Datasource "${name}" loads StarRocks with separators, so ${unsafeSeparators.join(' or ')} in a value would break its row. ` +
    'Set sink.properties.format=json, or a column_separator and a row_delimiter that no value holds.';
  return {
    options: Object.fromEntries(Object.entries(defaults).filter(([key]) => options[key] === undefined)),
    warnings: isText && unsafeSeparators.length > 0 ? [warning] : [],
  };
}
