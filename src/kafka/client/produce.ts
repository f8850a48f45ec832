import { crc32 } from '@node-rs/crc32';
import type { Datasource } from '../../config/config.js';
import type { Options } from '../../sql/option-list.js';
import type { PartitionOffset } from '../../stream/offsets.js';
import { partitionName } from '../by-topic.js';
import type { BrokerConnection, CustomRequest } from '../protocol/broker-connection.js';
import { Cluster } from '../protocol/cluster.js';
import { errorCodes, errorOfCode, TransientError } from '../protocol/failures.js';
import { encodeBatch, type OutgoingMessage } from '../records/encode-batch.js';
import { withBounds } from './partitions.js';

export interface TopicOptions {
  readonly partitions?: number;
  readonly replicas?: number;
  /** Topic settings, such as `cleanup.policy`. */
  readonly config?: Options;
}

/** Well under a broker's default limit of 1 MiB. */
const batchBytes = 256 * 1024;
const brokerTimeoutMillis = 7000;

/** Fills the topics of a sandbox. It is not idempotent: a batch whose answer is lost is sent again. */
export class Producer {
  private constructor(private readonly cluster: Cluster) {}

  static async connect(datasource: Datasource): Promise<Producer> {
    return new Producer(await Cluster.connect(datasource));
  }

  /** Returns when every partition takes messages. */
  async createTopic(topic: string, { partitions = 1, replicas = 1, config = {} }: TopicOptions = {}): Promise<void> {
    const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
    const topics = [{ topic, numPartitions: partitions, replicationFactor: replicas, configEntries }];
    await this.askController(`create topic ${topic}`, async (controller) => {
      try {
        await controller.call('CreateTopics', { topics, timeout: brokerTimeoutMillis });
      } catch (error) {
        throw (error as AggregateError).errors?.[0] ?? error;
      }
    });
    const created = Array.from({ length: partitions }, (_, partition) => ({ topic, partition }));
    await withBounds(this.cluster, created);
    await this.cluster.retry(`create topic ${topic}`, () => this.cluster.refresh([topic]));
  }

  async deleteTopic(topic: string): Promise<void> {
    const action = `delete topic ${topic}`;
    await this.askController(action, (controller) =>
      controller.call('DeleteTopics', { topics: [topic], timeout: brokerTimeoutMillis }),
    );
    await this.cluster.retry(action, async () => {
      const { topics } = await this.cluster.refresh([topic]);
      if (topics[0].errorCode !== errorCodes.unknownTopic) throw new TransientError('it is still there');
    });
  }

  /** Removes the messages before an offset, as retention does. */
  async deleteBefore(position: PartitionOffset): Promise<void> {
    const { topic, partition, offset } = position;
    const topics = [{ topic, partitions: [{ partition, offset: String(offset) }] }];
    await this.cluster.askLeaders(`delete from topic ${topic}`, [position], (leader) =>
      leader.call('DeleteRecords', { topics, timeout: brokerTimeoutMillis }),
    );
  }

  /** Keeps the order within each partition, and returns when the broker has them all. */
  async send(topic: string, messages: Iterable<OutgoingMessage>): Promise<void> {
    const count = await this.partitionCount(topic);
    const open = new Map<number, { messages: OutgoingMessage[]; bytes: number }>();
    for (const message of messages) {
      const partition = message.partition ?? (message.key ? crc32(message.key) % count : 0);
      const bytes = 16 + Buffer.byteLength(message.key ?? '') + Buffer.byteLength(message.value ?? '');
      let batch = open.get(partition);
      if (!batch || batch.bytes + bytes > batchBytes) {
        if (batch) await this.sendBatch(topic, partition, batch.messages);
        open.set(partition, (batch = { messages: [], bytes: 0 }));
      }
      batch.messages.push(message);
      batch.bytes += bytes;
    }
    await Promise.all([...open].map(([partition, batch]) => this.sendBatch(topic, partition, batch.messages)));
  }

  close(): void {
    this.cluster.close();
  }

  private partitionCount(topic: string): Promise<number> {
    return this.cluster.retry(`send to topic ${topic}`, async () => {
      if (!this.cluster.topic(topic)?.leaders.length) await this.cluster.refresh([topic]);
      this.cluster.leaderOf({ topic, partition: 0 });
      return this.cluster.topic(topic)?.leaders.length ?? 1;
    });
  }

  private async sendBatch(topic: string, partition: number, messages: readonly OutgoingMessage[]): Promise<void> {
    const request = produceRequest(topic, partition, encodeBatch(messages));
    await this.cluster.askLeaders(`send to topic ${topic}`, [{ topic, partition }], (leader) => leader.send(request));
  }

  private askController(action: string, ask: (controller: BrokerConnection) => Promise<unknown>): Promise<unknown> {
    return this.cluster.retry(action, async () => {
      const { controller } = await this.cluster.refresh([]);
      if (!controller) throw new TransientError('the cluster has no controller');
      return ask(await this.cluster.connections.to(controller));
    });
  }
}

function produceRequest(topic: string, partition: number, batch: Buffer): CustomRequest<void> {
  return {
    api: 'Produce',
    versions: { oldest: 3, newest: 7, firstFlexible: 9 },
    write(body) {
      body.string(null).int16(-1).int32(brokerTimeoutMillis); // no transaction; wait for all replicas
      body.structs([topic], () => body.string(topic).structs([partition], () => body.int32(partition).bytes(batch)));
    },
    read(body) {
      body.int32(); // one topic
      body.string();
      body.int32(); // one partition
      body.int32();
      const errorCode = body.int16();
      if (errorCode !== 0) throw errorOfCode(errorCode, partitionName({ topic, partition }));
    },
  };
}
