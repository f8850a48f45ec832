import { filterOptions } from '../../config/datasource-filter.js';
import { settleOptions } from '../../databases/metadata/connector-options.js';
import { parseTableName } from '../../databases/tables/table-name.js';
import { InputError, type Position } from '../../diagnostics/errors.js';
import { renderOptionList } from '../../sql/dsl.js';
import type { Options } from '../../sql/option-list.js';
import { tableFilter } from '../formats/format.js';
import { type DecodedFormat, formats } from '../formats/formats.js';
import type { SyncSource } from '../sync-plan.js';
import type { SyncTable } from '../sync-table.js';

type Decoding = Pick<SyncSource, 'format' | 'formatOptions' | 'stockReason'>;

function decodingOf(options: Options): Decoding {
  const stock = (stockReason: string): Decoding => ({ formatOptions: {}, stockReason });
  if (options.connector !== 'kafka') return stock(`its source's connector is ${options.connector}`);
  const format = options['value.format'] ?? options.format;
  if (!Object.hasOwn(formats, format)) return stock(`its format is ${format}`);
  if (options['key.format']) return stock('it reads fields from message keys (key.format)');
  const prefix = `${options['value.format'] ? 'value.' : ''}${format}.`;
  const own = Object.entries(options).filter(([key]) => key.startsWith(prefix));
  const unknown = own.find(([key]) => !formats[format as DecodedFormat].options.includes(key.slice(prefix.length)));
  if (unknown) return stock(`it sets the option ${unknown[0]}`);
  const formatOptions = Object.fromEntries(own.map(([key, value]) => [key.slice(prefix.length), value]));
  return { format: format as DecodedFormat, formatOptions };
}

function checkFilters({ formatOptions }: Decoding, position: Position): void {
  try {
    tableFilter(formatOptions);
  } catch {
    throw new InputError('database.include or table.include is not a regular expression that we can read.', position);
  }
}

/** Several tables take one topic each, in order, or else share the topics and take each its own events. */
function topicsOf(
  { operate, table, tables }: SyncTable,
  named: string | undefined,
): { topics: string[]; shared: boolean } {
  const topics = (named ?? table).split(/[;,]/).map((topic) => topic.trim());
  if (topics.includes('')) throw new InputError(`The topic list "${named}" has an empty name.`, operate.position);
  const paired = tables.length > 1 && topics.length === tables.length;
  return { topics: paired ? [topics[tables.indexOf(table)]] : topics, shared: !paired && named !== undefined };
}

export function planSource(sync: SyncTable): SyncSource {
  const { operate, config, params, table, tables } = sync;
  const datasource = config.datasource(operate.from, operate.position);
  const own = operate.fromConfig ? renderOptionList(operate.fromConfig, params) : {};
  config.secrets.learn(own);
  const options: Record<string, string> = { ...filterOptions(config, datasource.options, 'source'), ...own };
  const bareName = parseTableName(table).name;
  const groupId = own['properties.group.id'] ?? (config.get('data.sync.group_id_prefix') ?? '') + table;
  const flinkTable = (config.get('data.sync.from_table_prefix') ?? '') + bareName;
  const source = { datasource: { name: datasource.name, options }, flinkTable, groupId };
  if (!options.connector) throw new InputError(`Datasource "${datasource.name}" has no connector.`, operate.position);
  if (!options.connector.endsWith('kafka')) {
    const settled = settleOptions(source.datasource, () => config.directory);
    Object.assign(options, settled.options);
    return { ...source, ...decodingOf(options), topics: [], warnings: settled.warnings };
  }
  if (!options.format && !options['value.format']) {
    throw new InputError(`Datasource "${datasource.name}" has no format, such as debezium-json.`, operate.position);
  }

  const named = operate.topic ?? own.topic ?? (own['topic-pattern'] ? undefined : options.topic);
  const topicPattern = named === undefined ? options['topic-pattern'] : undefined;
  const { topics, shared } = topicPattern ? { topics: [], shared: true } : topicsOf(sync, named);
  delete options[topicPattern ? 'topic' : 'topic-pattern'];
  if (!topicPattern) options.topic = topics.join(';');
  options['properties.group.id'] = groupId;

  let decoding = decodingOf(options);
  const warnings: string[] = [];
  if (shared && tables.length > 1) {
    if (!decoding.format || !formats[decoding.format].changes) {
      const problem = `Its ${tables.length} tables need a topic each, since this format does not name a message's table.`;
      throw new InputError(problem, operate.position);
    }
    const literal = `(?i)${bareName.replace(/[^\p{L}\p{N}_]/gu, '\\$&')}`;
    options[`${options['value.format'] ? 'value.' : ''}${decoding.format}.table.include`] = literal;
    decoding = decodingOf(options);
    if (
      tables.some((other) => other !== table && parseTableName(other).name.toLowerCase() === bareName.toLowerCase())
    ) {
      warnings.push(`It takes the events of every table named "${bareName}" in this topic, whatever their schema.`);
    }
  }
  checkFilters(decoding, operate.position);
  return { ...source, ...decoding, topics, topicPattern, warnings };
}
