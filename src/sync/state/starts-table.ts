import { DatabaseFailure, type SyncSession } from '../../databases/dialect/sync-session.js';
import { dialects, qualifiedName } from '../../databases/dialects.js';
import { RunError } from '../../diagnostics/errors.js';
import type { PartitionOffset } from '../../kafka/kafka-client.js';
import type { SyncIdentity } from './sync-identity.js';

export const startsTableName = 'jobs_launch_starts';
const startsFormatVersion = 1;

/** Where a sync began to read a partition. A source table counts as a topic of one partition. */
export interface Start extends PartitionOffset {
  readonly topicId?: string;
}

export interface StoredStart extends Start {
  readonly groupId: string;
  /** Whether the table had no rows then but those that this sync wrote from these starts. */
  readonly wasEmpty: boolean;
}

function createStarts(sync: SyncIdentity): string {
  const { instant, tableOptions } = dialects[sync.dialect].ddl.state;
  return `CREATE TABLE IF NOT EXISTS ${qualifiedName(sync, startsTableName)} (
  group_id varchar(255) NOT NULL,
  target_table varchar(64) NOT NULL,
  topic varchar(249) NOT NULL,
  partition_id integer NOT NULL,
  start_offset bigint NOT NULL,
  topic_id varchar(64),
  was_empty integer NOT NULL,
  format_version integer NOT NULL,
  created_at ${instant} NOT NULL,
  PRIMARY KEY (group_id, target_table, topic, partition_id)
)${tableOptions}`;
}

/** The rows that one of our tables has on the target, whichever sync they are of. None without the table or the right. */
export function rowsOnTarget(
  session: SyncSession,
  sync: SyncIdentity,
  table: string,
): Promise<Record<string, unknown>[]> {
  const target = dialects[sync.dialect].textLiteral(sync.table);
  return session.select(`SELECT * FROM ${qualifiedName(sync, table)} WHERE target_table = ${target}`).catch(noRows);
}

export function noRows(error: unknown): never[] {
  if (error instanceof DatabaseFailure && (error.kind === 'missing' || error.kind === 'denied')) return [];
  throw error;
}

/** Those of every sync into the table. */
export async function readStarts(session: SyncSession, sync: SyncIdentity): Promise<StoredStart[]> {
  return (await rowsOnTarget(session, sync, startsTableName)).map((row) => {
    if (Number(row.format_version) !== startsFormatVersion) {
      throw new RunError(`${startsTableName} is in format ${String(row.format_version)}. Upgrade jobs-launch.`);
    }
    return {
      groupId: String(row.group_id),
      topic: String(row.topic),
      partition: Number(row.partition_id),
      offset: Number(row.start_offset),
      topicId: typeof row.topic_id === 'string' ? row.topic_id : undefined,
      wasEmpty: Number(row.was_empty) === 1,
    };
  });
}

/**
 * Notes where a sync begins, and whether its table is empty, so that `verify` can tell an extra row from one that was
 * there before. `joining` partitions are new to a sync that goes on. Without the right to do so, it notes nothing.
 */
export async function recordStarts(
  session: SyncSession,
  sync: SyncIdentity,
  starts: readonly Start[],
  joining: boolean,
): Promise<void> {
  const { textLiteral: text } = dialects[sync.dialect];
  const name = qualifiedName(sync, startsTableName);
  // A user may have the table without the right to create it, and another sync may be creating it now.
  await session.transaction([{ sql: createStarts(sync) }]).catch(() => {});
  const earlier = (await readStarts(session, sync)).filter(({ groupId }) => groupId === sync.groupId);
  const anyRow = session.select(`SELECT 1 FROM ${qualifiedName(sync, sync.table)} LIMIT 1`);
  const isEmpty = await anyRow.then(
    (rows) => rows.length === 0,
    // A sync that creates its table does so after this.
    (error: unknown) => error instanceof DatabaseFailure && error.kind === 'missing',
  );
  const rows = starts.map(({ topic, partition, offset, topicId }) => {
    const before = earlier.find((start) => start.topic === topic && start.partition === partition);
    const readsAllAgain = before?.wasEmpty && before.topicId === topicId && offset <= before.offset;
    const wasEmpty = isEmpty || joining || readsAllAgain ? 1 : 0;
    const values = [text(topic), partition, offset, text(topicId), wasEmpty, startsFormatVersion, 'CURRENT_TIMESTAMP'];
    return `(${text(sync.groupId)}, ${text(sync.table)}, ${values.join(', ')})`;
  });
  const places = starts.map(({ topic, partition }) => `(${text(topic)}, ${partition})`);
  const own = `group_id = ${text(sync.groupId)} AND target_table = ${text(sync.table)}`;
  // In MySQL a DELETE that finds nothing locks a gap, on which syncs that start together would deadlock.
  const forget =
    earlier.length > 0 ? [`DELETE FROM ${name} WHERE ${own} AND (topic, partition_id) IN (${places.join()})`] : [];
  await session
    .transaction([...forget, `INSERT INTO ${name} VALUES ${rows.join()}`].map((sql) => ({ sql })))
    .catch(noRows);
}
