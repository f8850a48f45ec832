import type { WriteStep } from '../../databases/dialect/sync-session.js';
import type { KafkaClient } from '../../kafka/kafka-client.js';
import {
  describeOffsets,
  offsetIn,
  type PartitionOffset,
  type ReadRange,
  type StartOffset,
} from '../../stream/offsets.js';
import { decidedEncodings } from '../fields.js';
import { scanMode, scanOffsets } from '../sources/kafka/scan-options.js';
import { sharingGroup } from '../sources/kafka/shared-group.js';
import { startOffsets } from '../sources/kafka/start-offsets.js';
import type { SyncPlan } from '../sync-plan.js';
import type { SyncRunOptions } from '../sync-run.js';
import { offsetsTableName } from './offsets-table.js';
import { recordStarts } from './starts-table.js';
import { openTargetConnection, type TargetConnection } from './target-connection.js';

export interface ClaimedRange extends StartOffset, ReadRange {}

/** The right to run a sync into one of our own targets, and where to run it from. Either engine can take it up. */
export interface SyncClaim {
  readonly kafka: KafkaClient;
  readonly connection: TargetConnection;
  /** Each has its row in the offsets table, if there is that table. */
  readonly ranges: readonly ClaimedRange[];
  /** Whether the run ends by itself. */
  readonly bounded: boolean;
}

/**
 * Locks the sync's topics and finds where each partition goes on. `remembered` stands in for the offsets table where
 * there is none. `fresh` replaces what is stored.
 */
export async function resumeOffsets(
  plan: SyncPlan,
  { kafka, connection }: Pick<SyncClaim, 'kafka' | 'connection'>,
  { fresh, remembered }: { readonly fresh: boolean; readonly remembered?: readonly PartitionOffset[] },
): Promise<{ starts: StartOffset[]; resumed: boolean }> {
  const { source } = plan;
  const { offsets } = connection;
  const partitions = await kafka.partitions(source);
  const topics = [...new Set(partitions.map(({ topic }) => topic))];
  await connection.lock(topics);
  const read = async (): Promise<readonly PartitionOffset[]> =>
    offsets ? connection.storedOffsets() : (remembered ?? kafka.groupOffsets(source.groupId, partitions));
  const stored = fresh ? [] : await read();
  const starts = await startOffsets(source, partitions, stored, kafka, fresh);
  const added = starts.filter((start) => offsetIn(stored, start) === undefined);
  if (offsets && added.length > 0) {
    await recordStarts(connection.session, connection.identity, added, added.length < starts.length);
    const encodings = decidedEncodings(plan);
    const add: WriteStep = offsets.add(added.map((start) => ({ ...start, encodings })));
    await connection.session.transaction(fresh ? [offsets.forget(topics), add] : [add]);
  }
  return { starts, resumed: added.length < starts.length };
}

async function withEnds(
  { source }: SyncPlan,
  starts: readonly StartOffset[],
  kafka: KafkaClient,
  untilCaughtUp: boolean,
): Promise<ClaimedRange[]> {
  if (scanMode(source, 'bounded') === 'unbounded') {
    return starts.map((start) => ({ ...start, until: untilCaughtUp ? start.end : undefined }));
  }
  const ends = await scanOffsets(source, 'bounded', starts, kafka);
  return starts.map((start) => {
    const until = offsetIn(ends, start) ?? start.end;
    return { ...start, until: untilCaughtUp ? Math.min(until, start.end) : until };
  });
}

/** The claim lasts until `connections` are closed. */
export async function claimSync(
  plan: SyncPlan,
  { fresh, untilCaughtUp, reporter, connections }: SyncRunOptions,
): Promise<SyncClaim> {
  const { name, source, target } = plan;
  const opened = await Promise.allSettled([
    connections.kafka(source.datasource),
    openTargetConnection(plan, connections),
  ]);
  if (opened[0].status === 'rejected') throw opened[0].reason;
  if (opened[1].status === 'rejected') throw opened[1].reason;
  const kafka = sharingGroup(opened[0].value, plan, (message) => reporter.warn(`${name}: ${message}`));
  const connection = opened[1].value;
  if (!connection.offsets) {
    reporter.warn(
      `${name}: datasource "${target.datasource.name}" may not create or use ${offsetsTableName}, so offsets are ` +
        `kept in group "${source.groupId}" alone. That is at least once, not exactly once: after a crash some ` +
        'events are applied again, which repeats rows in a table with no key. Encodings are not stored either.',
    );
  }
  const { starts, resumed } = await resumeOffsets(plan, { kafka, connection }, { fresh });
  const origin = resumed
    ? `resumes from ${connection.offsets ? 'its stored offsets' : "its group's offsets"}`
    : `starts from ${scanMode(source, 'startup')}`;
  reporter.info(`${name} ${origin}: ${describeOffsets(starts) || 'no topic matches yet'}`);
  const bounded = untilCaughtUp || scanMode(source, 'bounded') !== 'unbounded';
  return { kafka, connection, ranges: await withEnds(plan, starts, kafka, untilCaughtUp), bounded };
}
