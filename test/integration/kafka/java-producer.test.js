import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { connectKafka } from '../../../src/kafka/client/connect.js';
import { produceWithJava } from '../../support/kafka/java-producer.js';
import { datasourceOf, freshTopic, readTopic } from '../../support/kafka/topics.js';
import { kafka, startTimeout } from '../../support/servers.js';

const codecs = ['gzip', 'snappy', 'lz4', 'zstd'];
const valuesOf = (messages) => messages.map(({ value }) => String(value));
const noise = (seed, bytes) => createHash('shake256', { outputLength: bytes }).update(String(seed)).digest('base64');

// Batches of several blocks, with long and short matches, and a stretch that does not compress.
const values = [
  ...Array.from({ length: 1500 }, (_, n) => `{"id":${n},"名":"${noise(n, n % 60)}","pad":"${'ab'.repeat(n % 300)}"}`),
  noise('large', 150_000),
];

describe("what Kafka's Java producer writes", function () {
  this.timeout(60_000);
  const topics = {};
  let broker;

  before(async function () {
    this.timeout(startTimeout);
    broker = await kafka();
    for (const name of [...codecs, 'dense', 'mixed', 'aborted', 'open']) topics[name] = (await freshTopic()).name;
    await produceWithJava(broker, (open) => {
      for (const codec of codecs) open(topics[codec], { codec }).send(...values);
      const dense = open(topics.dense, { codec: 'zstd' });
      for (let batch = 0; batch < 40; batch++) dense.send('x'.repeat(100_000));

      const first = open(topics.mixed, { transactional: true, codec: 'lz4' });
      const second = open(topics.mixed, { transactional: true });
      first.begin().send('lost 1');
      second.begin().send('kept 1');
      open(topics.mixed).send('kept 2');
      first.send('lost 2').abort().begin().send('kept 3');
      second.commit().begin().send('lost 3');
      first.commit();
      second.abort();

      const wide = Array.from({ length: 30 }, (_, n) => noise(n, 75_000));
      open(topics.aborted, { transactional: true })
        .begin()
        .send('kept')
        .commit()
        .begin()
        .send(...wide)
        .abort();

      open(topics.open).send('before');
      open(topics.open, { transactional: true }).begin().send('undecided');
      open(topics.open).send('behind');
    });
  });

  async function withClient(work) {
    const client = await connectKafka(datasourceOf(broker));
    return work(client).finally(() => client.close());
  }

  for (const codec of codecs) {
    it(`is read in ${codec}`, async () => {
      assert.deepEqual(valuesOf(await readTopic(topics[codec])), values);
    });

    it(`is read in ${codec} as the broker compresses it`, async () => {
      const topic = await freshTopic(values, { config: { 'compression.type': codec } });
      assert.deepEqual(valuesOf(await readTopic(topic.name)), values);
    });
  }

  it('is decompressed a piece at a time', () =>
    withClient(async (client) => {
      const counts = [];
      for await (const { messages } of client.read([{ topic: topics.dense, partition: 0, offset: 0, until: 40 }], {})) {
        counts.push(messages.length);
      }
      assert.deepEqual(counts, [11, 11, 11, 7]);
    }));

  it('is read without aborted transactions, up to the marker at its end', async () => {
    assert.deepEqual(valuesOf(await readTopic(topics.mixed)), ['kept 1', 'kept 2', 'kept 3']);
  });

  it('is read without an aborted transaction that spans several fetches', async () => {
    assert.deepEqual(valuesOf(await readTopic(topics.aborted)), ['kept']);
  });

  it('is sampled past aborted transactions', () =>
    withClient(async (client) => {
      const partitions = await client.partitions({ topics: [topics.mixed] });
      assert.deepEqual(valuesOf(await client.sample(partitions, 2)), ['kept 1', 'kept 3']);
    }));

  it('ends in front of an open transaction', async () => {
    assert.deepEqual(valuesOf(await readTopic(topics.open)), ['before']);
  });

  it('is read whole, but for markers, under read_uncommitted', async () => {
    const datasource = datasourceOf(broker, { 'properties.isolation.level': 'read_uncommitted' });
    assert.deepEqual(valuesOf(await readTopic(topics.open, datasource)), ['before', 'undecided', 'behind']);
    assert.deepEqual(valuesOf(await readTopic(topics.mixed, datasource)), [
      'lost 1',
      'kept 1',
      'kept 2',
      'lost 2',
      'kept 3',
      'lost 3',
    ]);
  });
});
