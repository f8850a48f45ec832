import { unsupportedSecurityOptions } from '../../../kafka/client-options.js';
import type { Options } from '../../../sql/option-list.js';
import { describeOffsets, type PartitionOffset } from '../../../stream/offsets.js';
import { wholeMatch } from '../../../text/java-pattern.js';
import { LockKeeper } from '../../sources/kafka/lock-keeper.js';
import { OffsetWatch } from '../../sources/kafka/offset-watch.js';
import { scanMode } from '../../sources/kafka/scan-options.js';
import { claimedScan, storedScan } from '../../sources/kafka/scan-range.js';
import { dropSlot, replicationSlotOf } from '../../sources/table/source-slot.js';
import { openTarget } from '../../sources/table/table-start.js';
import { followsLog, readsTable, type TableSyncPlan } from '../../sources/table/table-sync-plan.js';
import { claimSync } from '../../state/resume.js';
import { type TargetConnection, openTargetConnection } from '../../state/target-connection.js';
import type { SyncPlan } from '../../sync-plan.js';
import type { SyncRunOptions } from '../../sync-run.js';
import { carriesEvents } from './layout.js';

/** What Node holds and watches while Flink runs a sync. */
export interface FlinkSourceRun {
  readonly sourceOptions: Options;
  readonly sinkOptions: Options;
  /** `reported` is where the sink says it stands. Throws if the sync must not go on. */
  watch(reported: readonly PartitionOffset[]): Promise<{ readonly remaining?: number }>;
  /** `complete` if the job has read all of a bounded range. Throws OffsetsWentBack if the target has lost commits. */
  release(reported: readonly PartitionOffset[], complete: boolean): Promise<void>;
}

function sinkOptionsOf(plan: SyncPlan, { untilCaughtUp }: SyncRunOptions): Options {
  const ends = readsTable(plan) ? !followsLog(plan) : scanMode(plan.source, 'bounded') !== 'unbounded';
  return untilCaughtUp || ends ? { bounded: 'true' } : {};
}

/** The sink fails if the table's offsets fall below `starts`, since its source will not send those messages. */
function offsetOptions({ offsets }: TargetConnection, starts: readonly PartitionOffset[]): Options {
  if (!offsets) return { 'stores-offsets': 'false' };
  return { 'start-offsets': JSON.stringify(starts, ['topic', 'partition', 'offset']) };
}

async function holdClaim(
  plan: SyncPlan,
  options: SyncRunOptions,
  warn: (message: string) => void,
): Promise<FlinkSourceRun> {
  const claim = await claimSync(plan, options);
  const watch = new OffsetWatch(plan, claim, options.connections, warn);
  return {
    sourceOptions: await claimedScan(plan, claim.ranges, claim.kafka),
    sinkOptions: { ...sinkOptionsOf(plan, options), ...offsetOptions(claim.connection, claim.ranges) },
    watch: async (reported) => ({ remaining: await watch.update(reported) }),
    release: (reported, complete) => watch.finish(reported, complete),
  };
}

/** Only Flink can log in to this Kafka. The lock and the stored offsets need only the database. */
async function holdStore(
  plan: SyncPlan,
  options: SyncRunOptions,
  warn: (message: string) => void,
): Promise<FlinkSourceRun> {
  const { name, source } = plan;
  const connection = await openTargetConnection(plan, options.connections);
  try {
    const topics = source.topicPattern ? [source.topicPattern] : source.topics;
    await connection.lock(topics);
    const matches = source.topicPattern && wholeMatch(source.topicPattern);
    const own = (await connection.storedOffsets()).filter(({ topic }) =>
      matches ? matches.test(topic) : topics.includes(topic),
    );
    if (options.fresh && connection.offsets && own.length > 0) {
      await connection.session.transaction([connection.offsets.forget(own.map(({ topic }) => topic))]);
    }
    const stored = options.fresh ? [] : own;
    const origin =
      stored.length > 0
        ? `resumes from its stored offsets: ${describeOffsets(stored)}`
        : `starts from ${scanMode(source, 'startup')}`;
    options.reporter.info(`${name} ${origin}`);
    warn('only Flink can log in to its Kafka, so offsets are not checked against retention, nor copied to its group.');
    if (!connection.offsets)
      warn('it may not create or use its offsets table, so it is at least once, not exactly once.');
    const keeper = new LockKeeper(plan, connection, topics, options.connections, stored);
    return {
      sourceOptions: storedScan(plan, stored),
      sinkOptions: { ...sinkOptionsOf(plan, options), ...offsetOptions(connection, stored) },
      watch: (reported) => keeper.storedOffsets(reported).then(() => ({})),
      release: async (reported) => void (await keeper.storedOffsets(reported)),
    };
  } catch (error) {
    await connection.close();
    throw error;
  }
}

async function beginTable(plan: TableSyncPlan, { reporter }: SyncRunOptions): Promise<void> {
  if (plan.target.table) await (await openTarget(plan)).close();
  if (plan.target.creation && followsLog(plan)) {
    reporter.info(`${plan.name} has a new table, so its job starts with a snapshot, whatever state it has.`);
  }
  const slot = replicationSlotOf(plan);
  if (!slot) return;
  reporter.info(
    `${plan.name} reads through a replication slot, for which the source keeps its log even while the sync is ` +
      `stopped. When you are done with it, run there: ${slot.removal(plan.source.datasource.options).join(' ')}`,
  );
}

export async function holdSync(
  plan: SyncPlan,
  options: SyncRunOptions,
  warn: (message: string) => void,
): Promise<FlinkSourceRun> {
  if (carriesEvents(plan)) {
    const reachable = unsupportedSecurityOptions(plan.source.datasource.options).length === 0;
    return (reachable ? holdClaim : holdStore)(plan, options, warn);
  }
  if (readsTable(plan)) await beginTable(plan, options);
  return {
    sourceOptions: {},
    sinkOptions: sinkOptionsOf(plan, options),
    watch: () => Promise.resolve({}),
    release: (_reported, complete) =>
      complete && readsTable(plan) && !followsLog(plan) ? dropSlot(plan, warn) : Promise.resolve(),
  };
}
