import type { Address } from '../../net/address.js';
import type { TopicPartition } from '../../stream/offsets.js';
import { byTopic } from '../by-topic.js';
import type { GroupOffset } from '../kafka-client.js';
import type { BrokerConnection } from '../protocol/broker-connection.js';
import type { Cluster } from '../protocol/cluster.js';
import type { ProtocolError } from '../protocol/kafkajs-internals.js';

/** Reads and writes the offsets of consumer groups without being a member, as Flink does. */
export class GroupOffsets {
  private readonly coordinators = new Map<string, Address>();
  private lastCommit: Promise<unknown> = Promise.resolve();

  constructor(private readonly cluster: Cluster) {}

  async fetch(groupId: string, partitions: readonly TopicPartition[]): Promise<GroupOffset[]> {
    if (partitions.length === 0) return [];
    const { responses } = await this.askCoordinator(`read the offsets of group "${groupId}"`, groupId, (connection) =>
      connection.call('OffsetFetch', { groupId, topics: byTopic(partitions, ({ partition }) => ({ partition })) }),
    );
    return responses
      .flatMap(({ topic, partitions: found }) =>
        found.map(({ partition, offset, metadata }) => ({
          topic,
          partition,
          offset: Number(offset),
          ...(metadata && { metadata }),
        })),
      )
      .filter(({ offset }) => offset >= 0);
  }

  /** Commits go one after another, so that a retried one cannot undo a later one. */
  commit(groupId: string, offsets: readonly GroupOffset[]): Promise<void> {
    const topics = byTopic(offsets, ({ partition, offset, metadata }) => ({
      partition,
      offset: String(offset),
      metadata,
    }));
    const commit = this.lastCommit.then(async () => {
      if (topics.length === 0) return;
      await this.askCoordinator(`commit the offsets of group "${groupId}"`, groupId, async (connection) => {
        try {
          await connection.call('OffsetCommit', { groupId, groupGenerationId: -1, memberId: '', topics });
        } catch (error) {
          if ((error as ProtocolError).type !== 'UNKNOWN_MEMBER_ID') throw error;
          throw new Error('other consumers are active in that group');
        }
      });
    });
    this.lastCommit = commit.catch(() => {});
    return commit;
  }

  private askCoordinator<T>(
    action: string,
    groupId: string,
    ask: (connection: BrokerConnection) => Promise<T>,
  ): Promise<T> {
    return this.cluster.retry(action, async (failures) => {
      let address = this.coordinators.get(groupId);
      if (!address || failures > 0) {
        const broker = await this.cluster.anyBroker();
        address = (await broker.call('GroupCoordinator', { groupId, coordinatorType: 0 })).coordinator;
        this.coordinators.set(groupId, address);
      }
      return ask(await this.cluster.connections.to(address));
    });
  }
}
