import { unsupportedSecurityOptions } from '../../../kafka/option-support.js';
import type { Options } from '../../../sql/option-list.js';
import { describeOffsets, type PartitionOffset } from '../../../stream/offsets.js';
import { wholeMatch } from '../../../text/java-pattern.js';
import type { FlinkSource, FlinkSourceRun } from '../../source.js';
import { claimSync } from '../../state/resume.js';
import { openTargetConnection, type TargetConnection } from '../../state/target-connection.js';
import { type MessageSource, readsMessages, type SyncPlan } from '../../sync-plan.js';
import type { SyncRunOptions, Warn } from '../../sync-run.js';
import { isEndlessSource } from '../connector/connector-source.js';
import { openKafkaStream } from './kafka-stream.js';
import { LockKeeper } from './lock-keeper.js';
import { OffsetWatch } from './offset-watch.js';
import { isBounded, scanMode } from './scan-options.js';
import { claimedScan, ownScan, storedScan } from './scan-range.js';

/** The sink fails if the table's offsets fall below `starts`, since its source will not send those messages. */
function offsetOptions({ offsets }: TargetConnection, starts: readonly PartitionOffset[]): Options {
  if (!offsets) return { 'stores-offsets': 'false' };
  return { 'start-offsets': JSON.stringify(starts, ['topic', 'partition', 'offset']) };
}

async function claimAndWatch(
  plan: SyncPlan<MessageSource>,
  options: SyncRunOptions,
  warn: Warn,
): Promise<FlinkSourceRun> {
  const claim = await claimSync(plan, openKafkaStream, options);
  const watch = new OffsetWatch(plan, claim, options.connections, warn);
  return {
    sourceOptions: await claimedScan(plan, claim.ranges, claim.stream.kafka),
    bounded: claim.bounded,
    sinkOptions: offsetOptions(claim.connection, claim.ranges),
    watch: (reported) => watch.update(reported),
    release: (reported, complete) => watch.finish(reported, complete),
  };
}

/** Only Flink can log in to this Kafka. The lock and the stored offsets need only the database. */
async function lockOnly(plan: SyncPlan<MessageSource>, options: SyncRunOptions, warn: Warn): Promise<FlinkSourceRun> {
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
      bounded: isBounded(source),
      sinkOptions: offsetOptions(connection, stored),
      watch: (reported) => keeper.storedOffsets(reported).then(() => undefined),
      release: async (reported) => void (await keeper.storedOffsets(reported)),
    };
  } catch (error) {
    await connection.close();
    throw error;
  }
}

export const kafkaOnFlink: FlinkSource = {
  isEndless: isEndlessSource,
  scanOptions: ownScan,
  // Kafka's connector refuses a key over rows that are only inserts.
  key({ kind, datasource }) {
    const { connector, format = '', 'value.format': valueFormat = format } = datasource.options;
    const hasNone = kind === 'messages' || (connector === 'kafka' && !/debezium|canal|maxwell|ogg/.test(valueFormat));
    return hasNone ? [] : undefined;
  },
  async begin(plan, options, warn) {
    if (!readsMessages(plan) || plan.target.kind !== 'table') return { bounded: isBounded(plan.source) };
    const reachable = unsupportedSecurityOptions(plan.source.datasource.options).length === 0;
    return (reachable ? claimAndWatch : lockOnly)(plan, options, warn);
  },
};
