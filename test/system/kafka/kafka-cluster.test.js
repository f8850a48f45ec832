import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectKafka } from '../../../src/kafka/client/connect.js';
import { startKafka } from '../../../src/sandbox/kafka.js';
import { datasourceOf, freshTopic } from '../../support/kafka/topics.js';
import { sandboxOptions, startTimeout } from '../../support/servers.js';

const partitions = 4;

/** A broker that is no controller itself, in the cluster of `first`. */
function joinCluster(first) {
  const setting = (file, name) =>
    new RegExp(`^${name}=(.*)$`, 'm').exec(readFileSync(join(first.folder, file), 'utf8'))[1];
  return startKafka({
    ...sandboxOptions,
    formatArguments: ['--cluster-id', setting('data/meta.properties', 'cluster.id')],
    properties: {
      'process.roles': 'broker',
      'node.id': '2',
      'controller.quorum.voters': setting('server.properties', 'controller.quorum.voters'),
      // The sandbox opens a listener called CONTROLLER, which a plain broker may have only if the name means nothing.
      'controller.listener.names': 'QUORUM',
      'listener.security.protocol.map': 'PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,QUORUM:PLAINTEXT',
    },
  });
}

describe('a cluster of two brokers', function () {
  this.timeout(startTimeout);
  let first;
  let second;
  let client;

  after(() => Promise.all([client?.close(), second?.stop(), first?.stop()]));

  it('is read whole and in order when the broker that the client was given hands over its partitions', async () => {
    first = await startKafka(sandboxOptions);
    second = await joinCluster(first);
    const round = (value) => Array.from({ length: partitions }, (_, partition) => ({ partition, value }));
    const topic = await freshTopic(round('a'), { broker: first, partitions, replicas: 2 });
    client = await connectKafka(datasourceOf(second));
    const ranges = (await client.partitions({ topics: [topic.name] })).map((each) => ({
      ...each,
      offset: 0,
      until: 2,
    }));

    const read = ranges.map(() => '');
    const retries = [];
    for await (const { partition, messages } of client.read(ranges, { onRetry: (cause) => retries.push(cause) })) {
      read[partition] += messages.map(({ value }) => value).join('');
      if (!read.every((values) => values === 'a')) continue;
      await second.halt();
      await topic.send(round('b'));
    }
    assert.deepEqual(read, ['ab', 'ab', 'ab', 'ab']);
    assert.notDeepEqual(retries, []);
  });
});
