import type { MessageStream } from '../../stream/message-stream.js';
import {
  describeOffsets,
  offsetIn,
  type PartitionOffset,
  type ReadRange,
  type StartOffset,
} from '../../stream/offsets.js';
import { decidedEncodings } from '../fields.js';
import type { OpenStream } from '../source.js';
import type { MessageSource, SyncPlan } from '../sync-plan.js';
import { type SyncRunOptions, warnerOf } from '../sync-run.js';
import { canResume, offsetsTableName, OffsetsWentBack } from './offsets-table.js';
import { recordStarts } from './starts-table.js';
import { openTargetConnection, type TargetConnection } from './target-connection.js';

/** A sync's locks on its target, and the offsets to start from. Both engines use it. */
export interface LockedSync<Stream extends MessageStream = MessageStream> {
  readonly stream: Stream;
  readonly connection: TargetConnection;
  /** Each range has a row in the offsets table, if that table exists. */
  readonly ranges: readonly (StartOffset & ReadRange)[];
  /** Whether the run ends by itself. */
  readonly bounded: boolean;
}

/**
 * Locks the sync's topics and finds the offset to resume each partition from. `remembered` is what a running sync
 * has committed, and is used if there is no offsets table. `fresh` replaces the stored offsets.
 */
export async function resumeOffsets(
  plan: SyncPlan<MessageSource>,
  { stream, connection }: Pick<LockedSync, 'stream' | 'connection'>,
  { fresh, remembered }: { readonly fresh: boolean; readonly remembered?: readonly PartitionOffset[] },
): Promise<{ starts: StartOffset[]; resumed: boolean }> {
  const { offsets } = connection;
  const partitions = await stream.partitions(plan.source);
  const topics = [...new Set(partitions.map(({ topic }) => topic))];
  await connection.lock(topics);
  const read = async (): Promise<readonly PartitionOffset[]> =>
    offsets ? connection.storedOffsets() : (remembered ?? stream.acknowledged(partitions));
  const stored = fresh ? [] : await read();
  if (remembered?.some((known) => !canResume(plan.source, stored, known))) throw new OffsetsWentBack(plan, false);
  const starts = await stream.startOffsets(partitions, stored, fresh);
  const added = starts.filter((start) => offsetIn(stored, start) === undefined);
  if (offsets && added.length > 0) {
    await recordStarts(connection.session, connection.identity, added, added.length < starts.length);
    const encodings = decidedEncodings(plan);
    const add = offsets.add(added.map((start) => ({ ...start, encodings })));
    await connection.session.transaction(fresh ? [offsets.forget(topics), add] : [add]);
  }
  return { starts, resumed: added.length < starts.length };
}

/** The lock lasts until `connections` are closed. */
export async function lockSync<Stream extends MessageStream>(
  plan: SyncPlan<MessageSource>,
  open: (...request: Parameters<OpenStream>) => Promise<Stream>,
  { fresh, untilCaughtUp, reporter, connections }: SyncRunOptions,
): Promise<LockedSync<Stream>> {
  const { name, source, target } = plan;
  const warn = warnerOf(plan, reporter);
  const opened = await Promise.allSettled([open(plan, connections, warn), openTargetConnection(plan, connections)]);
  if (opened[0].status === 'rejected') throw opened[0].reason;
  if (opened[1].status === 'rejected') throw opened[1].reason;
  const [{ value: stream }, { value: connection }] = [opened[0], opened[1]];
  if (!connection.offsets) {
    warn(
      `datasource "${target.datasource.name}" may not create or use ${offsetsTableName}, so offsets are ` +
        `kept in group "${source.groupId}" alone. That is at least once, not exactly once: after a crash some ` +
        'events are applied again, which repeats rows in a table with no key. Encodings are not stored either.',
    );
  }
  const { starts, resumed } = await resumeOffsets(plan, { stream, connection }, { fresh });
  const origin = resumed
    ? `resumes from ${connection.offsets ? 'its stored offsets' : "its group's offsets"}`
    : `starts from ${stream.startMode}`;
  reporter.info(`${name} ${origin}: ${describeOffsets(starts) || 'no topic matches yet'}`);
  const ends = await stream.endOffsets?.(starts);
  const ranges = starts.map((start) => {
    const until = ends && (offsetIn(ends, start) ?? start.end);
    return { ...start, until: untilCaughtUp ? Math.min(until ?? Infinity, start.end) : until };
  });
  return { stream, connection, ranges, bounded: untilCaughtUp || ends !== undefined };
}
