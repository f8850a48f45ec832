// Topics on the shared broker, or on the one given as `broker`.
//
//   const topic = await freshTopic(['{"id":1}', { key: 'k', value: '{"id":2}' }, null], { partitions: 2 });
//   topic.name; await topic.send([...more]);
//
// A message is text, a Buffer, null (a tombstone), or { key, value, partition, timestamp, headers }. Without a key or a
// partition it goes to partition 0, so the order of the list holds.
import { randomBytes } from 'node:crypto';
import { connectKafka } from '../../../src/kafka/client/connect.js';
import { Producer } from '../../../src/kafka/client/produce.js';
import { kafka } from '../servers.js';

export function freshName(prefix = 'topic') {
  return `${prefix}-${randomBytes(6).toString('hex')}`;
}

export function datasourceOf({ bootstrapServers }, options = {}) {
  return {
    name: 'kafka',
    options: { connector: 'kafka', 'properties.bootstrap.servers': bootstrapServers, ...options },
  };
}

function outgoing(message) {
  return message === null || typeof message === 'string' || Buffer.isBuffer(message) ? { value: message } : message;
}

async function using(opening, work) {
  const resource = await opening;
  try {
    return await work(resource);
  } finally {
    await resource.close();
  }
}

/** Also takes `partitions`, `replicas` and `config`. The topic keeps no connection open, so there is nothing to close. */
export async function freshTopic(messages = [], { name = freshName(), broker, ...topicOptions } = {}) {
  const datasource = datasourceOf(broker ?? (await kafka()));
  const producing = (work) => using(Producer.connect(datasource), work);
  const fill = async (producer, content) => {
    await producer.createTopic(name, topicOptions);
    await producer.send(name, content.map(outgoing));
  };
  await producing((producer) => fill(producer, messages));
  return {
    name,
    send: (more) => producing((producer) => producer.send(name, more.map(outgoing))),
    /** As retention does. */
    deleteBefore: (offset, partition = 0) =>
      producing((producer) => producer.deleteBefore({ topic: name, partition, offset })),
    /** Deletes the topic and makes another of its name. */
    recreate: (content = []) =>
      producing(async (producer) => {
        await producer.deleteTopic(name);
        await fill(producer, content);
      }),
    /** Each partition's `first` and `end`. */
    partitions: () => using(connectKafka(datasource), (client) => client.partitions({ topics: [name] })),
    /** By partition; undefined where the group has none. */
    groupOffsets: (groupId) =>
      using(connectKafka(datasource), async (client) => {
        const all = await client.partitions({ topics: [name] });
        const found = await client.groupOffsets(groupId, all);
        return all.map(({ partition }) => found.find((each) => each.partition === partition)?.offset);
      }),
    /** `offsets` is by partition. */
    commit: (groupId, offsets) =>
      using(connectKafka(datasource), (client) =>
        client.commit(
          groupId,
          offsets.map((offset, partition) => ({ topic: name, partition, offset })),
        ),
      ),
  };
}

/** Every committed message that the topic holds now, in the order of partition and offset. */
export async function readTopic(name, datasource) {
  return using(connectKafka(datasource ?? datasourceOf(await kafka())), async (client) => {
    const partitions = await client.partitions({ topics: [name] });
    const ranges = partitions.map((each) => ({ ...each, offset: each.first, until: each.end }));
    const pieces = [];
    for await (const { messages } of client.read(ranges, {})) pieces.push(messages);
    return pieces.flat().sort((a, b) => a.partition - b.partition || a.offset - b.offset);
  });
}
