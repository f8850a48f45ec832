import type { Datasource } from '../../../config/config.js';
import { parseTableName } from '../../../databases/tables/table-name.js';
import { InputError } from '../../../diagnostics/errors.js';
import type { DataSyncOperate } from '../../../job/job.js';
import type { TableList } from '../../source.js';
import type { SyncConnections } from '../../sync-connections.js';
import type { SourceBase } from '../../sync-plan.js';
import { commaList, isWildcard, type SyncTable } from '../../sync-table.js';
import { sharedKafka } from './kafka-stream.js';

function topicOf(template: string, table: string, { position }: DataSyncOperate): string {
  const { schema, name } = parseTableName(table);
  if (schema === undefined && template.includes('{schema}')) {
    throw new InputError(`The topic "${template}" has {schema}, so write table "${table}" with its schema.`, position);
  }
  return template.replace(/\{(table|schema)\}/g, (_, part) => (part === 'table' ? name : (schema ?? '')));
}

async function matchingTables(
  wildcard: string,
  template: string,
  datasource: Datasource,
  operate: DataSyncOperate,
  connections: SyncConnections,
): Promise<string[]> {
  // With no dot in a name, shop.{table} leaves out shop.other.orders.
  const topicPattern = topicOf(template, wildcard, operate)
    .replace(/[^\w*-]/g, '\\$&')
    .replace('*', '([^.]+)')
    .replaceAll('*', '\\1');
  const partitions = await (await sharedKafka(datasource, connections)).partitions({ topics: [], topicPattern });
  const names = partitions
    .flatMap(({ topic }) => new RegExp(`^${topicPattern}$`).exec(topic)?.[1] ?? [])
    .filter((name) => !name.startsWith('jobs_launch_'));
  if (names.length === 0) {
    throw new InputError(`Kafka datasource "${datasource.name}" has no topic like "${template}".`, operate.position);
  }
  return [...new Set(names)].sort().map((name) => wildcard.slice(0, -1) + name);
}

/** If the topic contains `{table}`, finds the tables by their topics, and gives the operate a topic for each. */
export async function tablesOfTemplate(
  { datasource }: SourceBase,
  { operate }: SyncTable,
  connections: SyncConnections,
): Promise<TableList | undefined> {
  const topics = datasource.options.topic?.split(';') ?? [];
  const template = topics.find((topic) => topic.includes('{table}'));
  if (template === undefined) return undefined;
  if (topics.length > 1) {
    throw new InputError(`The topic "${template}" has {table}, so it must be the only one.`, operate.position);
  }
  const found: string[] = [];
  for (const table of commaList(operate.table)) {
    if (isWildcard(table)) found.push(...(await matchingTables(table, template, datasource, operate, connections)));
    else found.push(table);
  }
  const tables = [...new Set(found)];
  return { operate: { ...operate, topic: tables.map((table) => topicOf(template, table, operate)).join() }, tables };
}
