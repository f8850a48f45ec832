import type { TopicPartition } from '../stream/offsets.js';

/** Groups partitions by topic, which is the shape of every Kafka request. */
export function byTopic<T extends TopicPartition, P>(
  items: readonly T[],
  entryOf: (item: T) => P,
): { topic: string; partitions: P[] }[] {
  const topics = new Map<string, P[]>();
  for (const item of items) {
    if (!topics.has(item.topic)) topics.set(item.topic, []);
    topics.get(item.topic)?.push(entryOf(item));
  }
  return [...topics].map(([topic, partitions]) => ({ topic, partitions }));
}

export function partitionName({ topic, partition }: TopicPartition): string {
  return `topic ${topic}, partition ${partition}`;
}
