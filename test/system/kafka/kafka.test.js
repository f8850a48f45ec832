import assert from 'node:assert/strict';
import { createPrivateKey } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectKafka } from '../../../src/kafka/client/connect.js';
import { readPkcs12 } from '../../../src/net/pkcs12.js';
import { produceWithJava } from '../../support/kafka/java-producer.js';
import { loginOptions, password, startSecureBroker, storePassword } from '../../support/kafka/secure-broker.js';
import { datasourceOf, freshName, freshTopic, readTopic } from '../../support/kafka/topics.js';
import { postgres, startTimeout } from '../../support/servers.js';
import { eventually, prefixed, syncJob } from '../../support/sync/sync-job.js';

const codecs = ['gzip', 'snappy', 'lz4', 'zstd'];
const protocols = { TLS: 'SSL', MUTUAL: 'SSL', LOGIN: 'SASL_PLAINTEXT', BOTH: 'SASL_SSL' };
const row = (id) => JSON.stringify({ id });
const ids = (count) => Array.from({ length: count }, (_, id) => id);

describe('a real broker', function () {
  this.timeout(240_000);
  let broker;
  let topic;

  before(async function () {
    this.timeout(startTimeout);
    broker = await startSecureBroker();
    // Large enough to span many TLS records.
    topic = await freshTopic(
      ids(3).map((id) => row(id).padEnd(200_000)),
      { broker },
    );
  });
  after(() => broker?.stop());

  const through = (listener, properties = {}) =>
    datasourceOf(
      { bootstrapServers: broker.listeners[listener] },
      prefixed('properties.', { 'security.protocol': protocols[listener], ...properties }),
    );
  const store = (kind, name) => ({
    [`ssl.${kind}.location`]: broker.stores.path(name),
    [`ssl.${kind}.password`]: storePassword,
  });
  const trust = () => store('truststore', 'trust.p12');

  async function assertReads(datasource) {
    const messages = await readTopic(topic.name, datasource);
    assert.deepEqual(
      messages.map(({ value }) => JSON.parse(value).id),
      ids(3),
    );
  }

  async function assertRefused(datasource, expected) {
    await assert.rejects(readTopic(topic.name, datasource), ({ message }) => {
      assert.match(message, expected);
      assert.match(message, /^Kafka datasource "kafka"/);
      assert.doesNotMatch(message, /-secret/);
      return true;
    });
  }

  describe('with TLS', () => {
    it('is trusted through PKCS12 stores of Java 17 and Java 8', async () => {
      await assertReads(through('TLS', { ...trust(), 'ssl.truststore.type': 'PKCS12' }));
      await assertReads(through('TLS', { ...store('truststore', 'java8.p12'), 'ssl.protocol': 'TLSv1.2' }));
    });

    it('is trusted through PEM, in a file or on one line', async () => {
      const type = { 'ssl.truststore.type': 'PEM' };
      await assertReads(through('TLS', { ...type, 'ssl.truststore.location': broker.stores.path('broker.pem') }));
      const line = ['client.pem', 'broker.pem'].map(broker.stores.text).join('').replace(/\r?\n/g, ' ');
      await assertReads(through('TLS', { ...type, 'ssl.truststore.certificates': line }));
    });

    it('is not trusted otherwise, even if the key store holds its certificate', async () => {
      const untrusted = /TLS with 127.0.0.1:\d+ failed: self.signed certificate/;
      await assertRefused(through('TLS'), untrusted);
      await assertRefused(through('TLS', { 'ssl.truststore.location': broker.stores.path('client.pem') }), untrusted);
      await assertRefused(through('TLS', store('keystore', 'broker.p12')), untrusted);
    });

    it('must have the name that was asked for, unless that check is off', async () => {
      const renamed = { ...trust(), 'bootstrap.servers': broker.listeners.TLS.replace('127.0.0.1', 'localhost') };
      await assertRefused(through('TLS', renamed), /Host: localhost\. is not/);
      await assertReads(through('TLS', { ...renamed, 'ssl.endpoint.identification.algorithm': '' }));
    });

    it('is trusted, and takes a key, from JKS', async () => {
      const both = {
        ...store('truststore', 'client.jks'),
        ...store('keystore', 'client.jks'),
        'ssl.keystore.type': 'JKS',
      };
      await assertReads(through('MUTUAL', { ...both, 'ssl.key.password': 'key-secret' }));
      await assertRefused(through('MUTUAL', both), /check ssl.keystore.password and ssl.key.password/);
    });

    it("takes a client's key from PKCS12, and from PEM inline or encrypted in a file", async () => {
      for (const name of ['client.p12', 'broker.p12']) {
        await assertReads(through('MUTUAL', { ...trust(), ...store('keystore', name) }));
      }
      const { key } = readPkcs12(readFileSync(broker.stores.path('client.p12')), storePassword);
      const chain = broker.stores.text('client.pem');
      const pem = { ...trust(), 'ssl.keystore.type': 'PEM' };
      await assertReads(
        through('MUTUAL', {
          ...pem,
          'ssl.keystore.key': key.replaceAll('\n', ''),
          'ssl.keystore.certificate.chain': chain,
        }),
      );
      const encryption = { format: 'pem', type: 'pkcs8', cipher: 'aes-256-cbc', passphrase: 'key-secret' };
      const file = { ...pem, 'ssl.keystore.location': broker.stores.path('both.pem') };
      writeFileSync(file['ssl.keystore.location'], createPrivateKey(key).export(encryption) + chain);
      await assertReads(through('MUTUAL', { ...file, 'ssl.key.password': 'key-secret' }));
      await assertRefused(through('MUTUAL', { ...file, 'ssl.key.password': 'wrong-secret' }), /check ssl.key.password/);
    });

    it('says what is wrong with the set-up', async () => {
      await assertRefused(through('MUTUAL', trust()), /TLS with .* failed: .*certificate/);
      await assertRefused(through('TLS', { 'security.protocol': 'PLAINTEXT' }), /it expects TLS/);
      await assertRefused(through('TLS', { 'bootstrap.servers': broker.bootstrapServers }), /security.protocol/);
      await assertRefused(
        through('TLS', { ...trust(), 'ssl.truststore.password': 'wrong-secret' }),
        /ssl.truststore.password/,
      );
      await assertRefused(through('TLS', store('truststore', 'missing.p12')), /cannot be read: ENOENT/);
    });
  });

  describe('with SASL', () => {
    for (const mechanism of ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512']) {
      it(`takes the right password by ${mechanism}, and no other`, async () => {
        await assertReads(through('LOGIN', loginOptions(mechanism)));
        await assertRefused(through('LOGIN', loginOptions(mechanism, 'wrong-secret')), /refused the login/);
      });
    }

    it('logs in again when the session expires', async () => {
      const client = await connectKafka(through('LOGIN', loginOptions('PLAIN')));
      const quiet = await freshTopic([], { broker });
      const retries = [];
      const reader = client.read([{ topic: quiet.name, partition: 0, offset: 0 }], {
        onRetry: (why) => retries.push(why),
      });
      try {
        const [{ value }] = await Promise.all([reader.next(), sleep(3500).then(() => quiet.send(['late']))]);
        assert.deepEqual([String(value.messages[0].value), retries], ['late', []]);
      } finally {
        await client.close();
      }
    });

    it('says what is wrong with the set-up', async () => {
      await assertRefused(
        through('BOTH', { ...trust(), ...loginOptions('SCRAM-SHA-256') }),
        /does not offer SASL SCRAM-SHA-256/,
      );
      await assertRefused(through('LOGIN', { 'security.protocol': 'PLAINTEXT' }), /check properties.security.protocol/);
      const open = { ...loginOptions('PLAIN'), 'bootstrap.servers': broker.bootstrapServers };
      await assertRefused(through('LOGIN', open), /does not use SASL/);
    });
  });

  describe('under jobs-launch --until-caught-up', () => {
    const topics = {};
    const survivors = [97, 98, 99, 100];

    /** One id under each of three keys, many times over, and then a message that closes their segment. */
    async function compactedTopic() {
      const config = { 'cleanup.policy': 'compact', 'segment.ms': '1', 'min.cleanable.dirty.ratio': '0' };
      const message = (id, key) => ({ key, value: row(id), timestamp: 1000 + id * 10 });
      const compacted = await freshTopic(
        ids(100).map((id) => message(id, `k${id % 3}`)),
        { broker, config },
      );
      await compacted.send([message(100, 'last')]);
      const isCompacted = async () =>
        (await readTopic(compacted.name, datasourceOf(broker))).length === survivors.length;
      await eventually(isCompacted, () => 'compaction');
      return compacted.name;
    }

    before(async () => {
      for (const name of [...codecs, 'empty', 'committed', 'aborted'])
        topics[name] = (await freshTopic([], { broker })).name;
      topics.compacted = await compactedTopic();
      await produceWithJava(broker, (open) => {
        for (const codec of codecs) open(topics[codec], { codec }).send(...ids(1000).map(row));
        open(topics.committed, { transactional: true }).begin().send(row(-1)).abort().begin().send(row(1)).commit();
        open(topics.aborted, { transactional: true }).begin().send(row(1)).commit().begin().send(row(-1)).abort();
      });
    });

    async function jobFor(names, { options } = datasourceOf(broker)) {
      const db = await postgres();
      for (const name of names) await db.query(`CREATE TABLE ${name} (id integer)`);
      const syncs = names.map((name) => ({ table: name, topic: topics[name] }));
      const job = syncJob({ source: options, target: db.options, syncs, groupPrefix: freshName('group') });
      const idsIn = async (name) => (await db.query(`SELECT id FROM ${name} ORDER BY id`)).map(({ id }) => id);
      return { ...job, rows: () => Promise.all(names.map(idsIn)) };
    }

    it('gives every codec through TLS and SCRAM', async () => {
      const job = await jobFor(codecs, through('BOTH', { ...trust(), ...loginOptions('SCRAM-SHA-512') }));
      const { stdout, stderr } = await job.catchUp({ args: ['-v'] });
      assert.deepEqual(
        await job.rows(),
        codecs.map(() => ids(1000)),
      );
      for (const secret of [password, storePassword]) assert.ok(!(stdout + stderr).includes(secret));
    });

    it('fails on a wrong password, without showing it', async () => {
      const job = await jobFor(['gzip'], through('LOGIN', loginOptions('PLAIN', 'wrong-secret')));
      const { stderr } = await job.catchUp({ args: ['-v'], status: 1 });
      assert.match(stderr, /"source".*refused the login/);
      assert.doesNotMatch(stderr, /wrong-secret/);
    });

    for (const engine of ['direct', 'flink']) {
      it(`ends on an empty topic, a compacted one and those that end in a marker, on ${engine}`, async () => {
        const job = await jobFor(['empty', 'compacted', 'committed', 'aborted']);
        await job.catchUp({ engine });
        assert.deepEqual(await job.rows(), [[], survivors, [1], [1]]);
        await job.catchUp();
        assert.deepEqual(await job.rows(), [[], survivors, [1], [1]]);
      });
    }
  });
});
