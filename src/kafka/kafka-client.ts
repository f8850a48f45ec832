import { RunError } from '../diagnostics/errors.js';

/** A request timed out on brokers that may come back. */
export class KafkaUnavailable extends RunError {}

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

/** `offset` is that of the next message to read. */
export interface PartitionOffset extends TopicPartition {
  readonly offset: number;
}

export interface GroupOffset extends PartitionOffset {
  /** The text that was committed with the offset, if any. */
  readonly metadata?: string;
}

export interface PartitionState extends TopicPartition {
  /** Changes when the topic is deleted and recreated. Absent on brokers that have no topic ids. */
  readonly topicId?: string;
  /** The first offset that retention has left. */
  readonly first: number;
  /** Where a reader of committed messages ends: the last stable offset. */
  readonly end: number;
}

export interface KafkaMessage extends PartitionOffset {
  /** Epoch milliseconds. */
  readonly timestamp: number;
  readonly timestampType: 'CreateTime' | 'LogAppendTime';
  readonly key: Buffer | null;
  /** A view of the fetched bytes: keeping it keeps the whole response alive. */
  readonly value: Buffer | null;
  readonly headers: readonly (readonly [name: string, value: Buffer | null])[];
}

/** What one fetch brought for one partition. */
export interface Fetched extends TopicPartition {
  /** In order, without transaction markers and aborted messages. May be empty while `nextOffset` moves on. */
  readonly messages: readonly KafkaMessage[];
  readonly nextOffset: number;
  /** The partition's end at the time of the fetch. */
  readonly endOffset: number;
}

export interface ReadRange extends PartitionOffset {
  /** Messages from this offset on are not read. Absent for a read without end. */
  readonly until?: number;
}

/** The topics of a source: names, or a Java regular expression that matches whole names. */
export interface Subscription {
  readonly topics: readonly string[];
  readonly topicPattern?: string;
}

/** A connection to the brokers of one datasource. It joins no consumer group, so it waits for no rebalance. */
export interface KafkaClient {
  /** Never creates a topic. A named topic that does not exist is an InputError. */
  partitions(subscription: Subscription): Promise<PartitionState[]>;
  /** The first offset at or after an epoch time in milliseconds, or the end where there is none. */
  offsetsAt(partitions: readonly TopicPartition[], timestamp: number): Promise<PartitionOffset[]>;
  /** Only for the partitions that the group has an offset for. */
  groupOffsets(groupId: string, partitions: readonly TopicPartition[]): Promise<GroupOffset[]>;
  commit(groupId: string, offsets: readonly GroupOffset[]): Promise<void>;
  /**
   * Reads ahead by a bounded number of bytes. Retries after a lost connection or a leader change, and calls `onRetry`
   * each time. Ends when every range is done or `signal` aborts. Throws a RunError if an offset is out of range or a
   * topic was recreated.
   */
  read(
    ranges: readonly ReadRange[],
    options: { readonly signal?: AbortSignal; readonly onRetry?: (cause: string) => void },
  ): AsyncIterable<Fetched>;
  /** Up to `limit` committed messages, spread over the partitions and over the oldest and newest of each. */
  sample(partitions: readonly PartitionState[], limit: number): Promise<KafkaMessage[]>;
  close(): Promise<void>;
}
