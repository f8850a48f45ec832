import type { KafkaClient } from '../../../kafka/kafka-client.js';
import type { Options } from '../../../sql/option-list.js';
import type { PartitionOffset, ReadRange } from '../../../stream/offsets.js';
import type { SyncPlan } from '../../sync-plan.js';
import { scanMode } from './scan-options.js';
import { targetDigest } from './shared-group.js';

// Options of Flink's Kafka source that say where it starts and ends. Our sink leaves out what lies below the stored
// offsets, so a start that is too early costs only time.

const fromEarliest: Options = { 'scan.startup.mode': 'earliest-offset' };

function startOf({ source }: SyncPlan, fresh: boolean): Options {
  if (source.datasource.options.connector !== 'kafka' || scanMode(source, 'startup') !== 'group-offsets') return {};
  // Flink fails for a group that has no offsets yet, and the direct engine reads it all.
  const reset = source.datasource.options['properties.auto.offset.reset']?.trim().toLowerCase() ?? 'earliest';
  if (!fresh) return { 'properties.auto.offset.reset': reset };
  return reset === 'latest' ? { 'scan.startup.mode': 'latest-offset' } : fromEarliest;
}

/** For a source that goes by its own startup mode. */
export function ownScan(
  plan: SyncPlan,
  options: { readonly untilCaughtUp?: boolean; readonly fresh?: boolean },
): Options {
  const { source } = plan;
  if (!/^(upsert-)?kafka$/.test(source.datasource.options.connector)) return {};
  const ends = options.untilCaughtUp && scanMode(source, 'bounded') === 'unbounded';
  return { ...startOf(plan, options.fresh ?? false), ...(ends && { 'scan.bounded.mode': 'latest-offset' }) };
}

/** Whether the sync goes on until it is stopped. */
export function isEndless({ source }: SyncPlan, untilCaughtUp: boolean): boolean {
  const { options } = source.datasource;
  if (untilCaughtUp || options.connector === 'jdbc' || scanMode(source, 'startup') === 'snapshot') return false;
  if (options.connector === 'filesystem') return 'source.monitor-interval' in options;
  return !('number-of-rows' in options) && scanMode(source, 'bounded') === 'unbounded';
}

/** Flink takes a list of offsets for one named topic only. */
function takesOffsets({ source }: SyncPlan): boolean {
  return source.topics.length === 1;
}

function specific(end: 'startup' | 'bounded', offsets: readonly PartitionOffset[]): Options {
  const list = offsets.map(({ partition, offset }) => `partition:${partition},offset:${offset}`).join(';');
  return { [`scan.${end}.mode`]: 'specific-offsets', [`scan.${end}.specific-offsets`]: list };
}

/** Where Node cannot reach Kafka, and so knows only the stored offsets. */
export function storedScan(plan: SyncPlan, stored: readonly PartitionOffset[]): Options {
  if (stored.length === 0) return {};
  return takesOffsets(plan) ? specific('startup', stored) : fromEarliest;
}

/** Several topics start from a group of their own, since a sync of the same table elsewhere may move the sync's. */
async function groupScan(plan: SyncPlan, ranges: readonly ReadRange[], kafka: KafkaClient): Promise<Options> {
  const group = `${plan.source.groupId}.start-${targetDigest(plan)}`;
  if (ranges.length === 0) return fromEarliest;
  return kafka.commit(group, ranges).then(
    () => ({
      'scan.startup.mode': 'group-offsets',
      'properties.group.id': group,
      'properties.auto.offset.reset': 'earliest',
    }),
    () => fromEarliest,
  );
}

export async function claimedScan(plan: SyncPlan, ranges: readonly ReadRange[], kafka: KafkaClient): Promise<Options> {
  if (!takesOffsets(plan)) return groupScan(plan, ranges, kafka);
  const ends = ranges.flatMap(({ until, ...range }) =>
    until === undefined ? [] : { ...range, offset: Math.max(until, range.offset) },
  );
  return { ...specific('startup', ranges), ...(ends.length > 0 && specific('bounded', ends)) };
}
