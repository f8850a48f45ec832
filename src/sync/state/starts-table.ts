import { DatabaseFailure, type SyncSession } from '../../databases/dialect/sync-session.js';
import { dialects, qualifiedName } from '../../databases/dialects.js';
import { RunError } from '../../diagnostics/errors.js';
import type { PartitionOffset } from '../../stream/offsets.js';
import { columns, createStateTable, insertStateRows, isOfSync, partitionColumns, stateTables } from './state-table.js';
import type { SyncIdentity } from './sync-identity.js';

export const startsTableName = stateTables.starts.name;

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
  return createStateTable(sync, stateTables.starts, {
    ...partitionColumns,
    startOffset: 'bigint NOT NULL',
    topicId: 'varchar(64)',
    wasEmpty: 'integer NOT NULL',
    formatVersion: 'integer NOT NULL',
    createdAt: `${dialects[sync.dialect].ddl.state.instant} NOT NULL`,
  });
}

/** The rows that one of our tables has on the target, whichever sync they are of. None without the table or the right. */
export function rowsOnTarget(
  session: SyncSession,
  sync: SyncIdentity,
  table: string,
): Promise<Record<string, unknown>[]> {
  const onTarget = `${columns.table} = ${dialects[sync.dialect].textLiteral(sync.table)}`;
  return session.select(`SELECT * FROM ${qualifiedName(sync, table)} WHERE ${onTarget}`).catch(noRows);
}

export function noRows(error: unknown): never[] {
  if (error instanceof DatabaseFailure && (error.kind === 'missing' || error.kind === 'denied')) return [];
  throw error;
}

/** Those of every sync into the table. */
export async function readStarts(session: SyncSession, sync: SyncIdentity): Promise<StoredStart[]> {
  return (await rowsOnTarget(session, sync, startsTableName)).map((row) => {
    if (Number(row[columns.formatVersion]) !== stateTables.starts.formatVersion) {
      throw new RunError(`${startsTableName} is in format ${String(row[columns.formatVersion])}. Upgrade jobs-launch.`);
    }
    return {
      groupId: String(row[columns.group]),
      topic: String(row[columns.topic]),
      partition: Number(row[columns.partition]),
      offset: Number(row[columns.startOffset]),
      topicId: (row[columns.topicId] as string | null) ?? undefined,
      wasEmpty: Number(row[columns.wasEmpty]) === 1,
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
    const place = { topic: text(topic), partition, topicId: text(topicId) };
    return { ...place, startOffset: offset, wasEmpty, createdAt: 'CURRENT_TIMESTAMP' };
  });
  const places = starts.map(({ topic, partition }) => `(${text(topic)}, ${partition})`);
  const replaced = `${isOfSync(sync)} AND (${columns.topic}, ${columns.partition}) IN (${places.join()})`;
  // In MySQL a DELETE that finds nothing locks a gap, on which syncs that start together would deadlock.
  const forget = earlier.length > 0 ? [{ sql: `DELETE FROM ${name} WHERE ${replaced}` }] : [];
  await session.transaction([...forget, { sql: insertStateRows(sync, stateTables.starts, rows) }]).catch(noRows);
}
