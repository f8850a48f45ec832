import { parseTableName } from '../../databases/tables/table-name.js';
import { InputError } from '../../diagnostics/errors.js';
import type { DataSyncOperate } from '../../job/job.js';
import type { SyncConnections } from '../sync-connections.js';
import type { SyncSource } from '../sync-plan.js';
import { type SyncContext, commaList } from '../sync-table.js';
import { planSource } from './plan-source.js';

/** `*` or `schema.*`. */
export function isWildcard(table: string): boolean {
  return /^(.+\.)?\*$/.test(table);
}

function topicOf(template: string, table: string, { position }: DataSyncOperate): string {
  const { schema, name } = parseTableName(table);
  if (schema === undefined && template.includes('{schema}')) {
    throw new InputError(`The topic "${template}" has {schema}, so write table "${table}" with its schema.`, position);
  }
  return template.replace(/\{(table|schema)\}/g, (_, part) => (part === 'table' ? name : (schema ?? '')));
}

async function matchingTables(
  wildcard: string,
  { topics: [template], datasource }: SyncSource,
  operate: DataSyncOperate,
  connections: SyncConnections,
): Promise<string[]> {
  // With no dot in a name, shop.{table} leaves out shop.other.orders.
  const topicPattern = topicOf(template, wildcard, operate)
    .replace(/[^\w*-]/g, '\\$&')
    .replace('*', '([^.]+)')
    .replaceAll('*', '\\1');
  const partitions = await (await connections.kafka(datasource)).partitions({ topics: [], topicPattern });
  const names = partitions
    .flatMap(({ topic }) => new RegExp(`^${topicPattern}$`).exec(topic)?.[1] ?? [])
    .filter((name) => !name.startsWith('jobs_launch_'));
  if (names.length === 0) {
    throw new InputError(`Kafka datasource "${datasource.name}" has no topic like "${template}".`, operate.position);
  }
  return [...new Set(names)].sort().map((name) => wildcard.slice(0, -1) + name);
}

/** The operate's tables, with each `*` spelt out. Where its topic is a template, the operate gets a topic for each. */
export async function listTables(
  operate: DataSyncOperate,
  context: SyncContext,
  connections: SyncConnections,
): Promise<{ operate: DataSyncOperate; tables: string[] }> {
  const written = commaList(operate.table);
  if (written.length === 0) throw new InputError('A data-sync needs a table.', operate.position);
  const twice = written.find((table, index) => written.indexOf(table) < index);
  if (twice) throw new InputError(`Table "${twice}" is named twice.`, operate.position);
  const source = planSource({ ...context, operate, table: written[0], tables: [written[0]] });
  const template = source.topics.find((topic) => topic.includes('{table}'));
  if (template === undefined) {
    if (!written.some(isWildcard)) return { operate, tables: written };
    const needs = 'needs a Kafka topic with {table} in it, such as topic="shop.public.{table}"';
    throw new InputError(`table="${operate.table}" ${needs}. Or list the tables.`, operate.position);
  }
  if (source.topics.length > 1) {
    throw new InputError(`The topic "${template}" has {table}, so it must be the only one.`, operate.position);
  }
  const found: string[] = [];
  for (const table of written) {
    found.push(...(isWildcard(table) ? await matchingTables(table, source, operate, connections) : [table]));
  }
  const tables = [...new Set(found)];
  return { operate: { ...operate, topic: tables.map((table) => topicOf(template, table, operate)).join() }, tables };
}
