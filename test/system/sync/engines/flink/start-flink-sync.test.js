import assert from 'node:assert/strict';
import fc from 'fast-check';
import { launchJob, startJob, writeJob } from '../../../../support/jobs.js';
import { produceWithJava } from '../../../../support/kafka/java-producer.js';
import { freshName, freshTopic } from '../../../../support/kafka/topics.js';
import { startProxy } from '../../../../support/proxy.js';
import { kafka, mariadb, postgres, startTimeout } from '../../../../support/servers.js';
import { databases, tableSync, tableText } from '../../../../support/sync/sync-cases.js';

const insert = (after) => JSON.stringify({ op: 'c', after });
const inserts = (first, count) => Array.from({ length: count }, (_, index) => insert({ id: first + index }));
const catchUp = (job, options) => launchJob(job, { engine: 'flink', untilCaughtUp: true, ...options });
const idsOf = async (db) => (await db.query('SELECT id FROM t ORDER BY id')).map(({ id }) => id);
const upTo = (count) => [...Array(count).keys()];

async function keylessTable(open = postgres) {
  const db = await open();
  await db.query('CREATE TABLE t (id int)');
  return db;
}

function randomEvents(ids, numRuns) {
  const sometimes = (usual, rare) => fc.oneof({ weight: 12, arbitrary: usual }, { weight: 1, arbitrary: rare });
  const words = fc.constantFrom('a', "c'\t\\", "'';?", '🍵\r\n');
  const note = sometimes(words, fc.constantFrom(null, undefined, '__debezium_unavailable_value', 'far too long'));
  const row = fc.record({ id: ids, u: fc.nat(40), note });
  const events = fc.oneof(
    fc.record({ op: fc.constant('c'), after: row }),
    fc.record({ op: fc.constant('u'), after: row }),
    fc.record({ op: fc.constant('u'), before: fc.record({ id: ids }), after: row }),
    fc.record({ op: fc.constant('d'), before: fc.record({ id: ids }) }),
  );
  return fc.sample(events, { seed: 6, numRuns, unbiased: true }).map((event) => JSON.stringify(event));
}

describe('a sync on Flink', function () {
  this.timeout(startTimeout);

  for (const database of Object.keys(databases)) {
    it(`leaves the rows, dead letters and counts of the direct engine (${database})`, async () => {
      const loose = database === 'postgres' ? 'text COLLATE loose' : 'varchar(9) COLLATE utf8mb4_general_ci';
      const rest = "u int, note varchar(9) DEFAULT 'unset'";
      const bulk = upTo(3000).map((id) => insert({ id: id % 2500, u: id, note: "\\N'\t\n" }));
      const tables = {
        plain: [`id int PRIMARY KEY, ${rest}`, randomEvents(fc.nat(20), 400)],
        uniques: [`id int PRIMARY KEY, ${rest}, UNIQUE (u)`, randomEvents(fc.nat(20), 400)],
        caseless: [`id ${loose} PRIMARY KEY, ${rest}`, randomEvents(fc.stringMatching(/^[aAábB][cC]? ?$/), 400)],
        bulk: [`id int PRIMARY KEY, ${rest}`, [...bulk, ...bulk]],
      };
      const topics = await Promise.all(Object.values(tables).map(([, events]) => freshTopic(events)));
      const body = `<data-sync from="kafka" to="db" table="${Object.keys(tables)}" topic="${topics.map(({ name }) => name)}"/>`;
      const outcomes = [];
      for (const engine of ['direct', 'flink']) {
        const db = await databases[database]();
        if (database === 'postgres')
          await db.query("CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)");
        for (const [name, [columns]] of Object.entries(tables)) await db.query(`CREATE TABLE ${name} (${columns})`);
        const properties = {
          ...(await kafka()).properties('kafka'),
          ...db.properties('db'),
          'datasource.kafka.format': 'debezium-json',
          'datasource.kafka.scan.startup.mode': 'earliest-offset',
          'data.sync.errors': 'dead-letter',
        };
        const { syncs } = await catchUp(writeJob(body, properties), { engine });
        outcomes.push({
          counts: syncs.map((sync) => JSON.stringify({ ...sync, engine: undefined, seconds: undefined })).sort(),
          rows: await Promise.all(Object.keys(tables).map((name) => tableText(db, name))),
          letters: await db.query(
            'SELECT target_table, message_offset, message_timestamp, column_name, cause FROM jobs_launch_dead_letters ORDER BY 1, 2',
          ),
        });
      }
      assert.deepEqual(outcomes[1], outcomes[0]);
      assert.ok(outcomes[0].letters.length > 20 && outcomes[0].rows.every((rows) => rows.length > 0));
    });

    it(`writes every row once when connections are cut around COMMIT (${database})`, async () => {
      const db = await keylessTable(databases[database]);
      const topic = await freshTopic();
      let cuts = 0;
      const proxy = await startProxy(Number(/:(\d+)\//.exec(db.options.url)[1]), ({ client, server, cut }) => {
        let [wroteRows, losesAnswer] = [false, false];
        return {
          toServer(chunk) {
            wroteRows ||= /(INSERT INTO|COPY) \S+\.["`]t["`]/.test(chunk);
            const ends = wroteRows && /commit/i.test(chunk) && cuts < 4;
            if (ends && cuts++ % 2 === 0) return cut();
            losesAnswer = ends;
            return server.write(chunk);
          },
          toClient: (chunk) => (losesAnswer ? cut() : client.write(chunk)),
        };
      });
      // The proxy has to see the word COMMIT each time.
      const plain = database === 'postgres' ? 'sslmode=disable&prepareThreshold=0' : 'useSSL=false';
      const url = `${db.options.url.replace(/:\d+\//, `:${proxy.port}/`).split('?')[0]}?${plain}`;
      const running = startJob(await tableSync(db, topic, { properties: { 'datasource.db.url': url } }), {
        engine: 'flink',
      });
      try {
        for (const count of [10, 20, 30]) {
          await topic.send(inserts(count - 10, 10));
          await running.until(async () => (await idsOf(db)).length >= count);
        }
        const { syncs, warnings } = await running.stop();
        assert.deepEqual([await idsOf(db), syncs[0].events, cuts], [upTo(30), 30, 4]);
        assert.match(warnings.join(), /reconnecting to datasource "db"/);
      } finally {
        await running.stop().finally(() => proxy.close());
      }
    });
  }

  it('ends on an empty topic and after transaction markers, and moves its offsets past them', async () => {
    const db = await keylessTable();
    const topic = await freshTopic();
    const job = await tableSync(db, topic);
    assert.equal((await catchUp(job)).syncs[0].events, 0);
    await produceWithJava(await kafka(), (open) =>
      open(topic.name, { transactional: true })
        .begin()
        .send(...inserts(0, 2))
        .commit()
        .begin()
        .send(...inserts(7, 2))
        .abort(),
    );
    await catchUp(job);
    const [{ end }] = await topic.partitions();
    assert.deepEqual([await idsOf(db), await topic.groupOffsets(`${topic.name}.${db.name}.t`)], [[0, 1], [end]]);
    assert.equal(Number((await db.query('SELECT next_offset FROM jobs_launch_offsets'))[0].next_offset), end);
  });

  it('takes up topics that appear, in parallel, refuses a second launch, and goes on from them all', async () => {
    const db = await keylessTable(mariadb);
    const prefix = freshName();
    const first = await freshTopic(inserts(0, 3), { name: `${prefix}-a`, partitions: 2 });
    const job = writeJob(
      `<configuration>parallelism.default=2</configuration><data-sync from="kafka" to="db" table="t">
        <from-config>topic-pattern=${prefix}-.*, format=debezium-json, scan.topic-partition-discovery.interval=200ms</from-config></data-sync>`,
      { ...(await kafka()).properties('kafka'), ...db.properties('db'), 'data.sync.group_id_prefix': prefix },
    );
    const running = startJob(job, { engine: 'flink' });
    await running.until(async () => (await idsOf(db)).length === 3);
    const second = await freshTopic(inserts(3, 3), { name: `${prefix}-b` });
    await assert.rejects(catchUp(job, { engine: 'direct' }), /already running/);
    await running.until(async () => (await idsOf(db)).length === 6);
    await running.stop();
    await first.send([{ value: insert({ id: 6 }), partition: 1 }]);
    await second.send(inserts(7, 1));
    assert.equal((await catchUp(job)).syncs[0].events, 2);
    assert.deepEqual(await idsOf(db), upTo(8));
  });

  it('is exactly once with a Kafka that only Flink can log in to', async () => {
    const db = await keylessTable();
    const topic = await freshTopic(inserts(0, 3), { partitions: 2 });
    const properties = {
      'datasource.kafka.properties.config.providers': 'file',
      'datasource.kafka.properties.config.providers.file.class':
        'org.apache.kafka.common.config.provider.FileConfigProvider',
    };
    const job = await tableSync(db, topic, { properties });
    assert.match((await catchUp(job, { engine: 'auto' })).warnings.join(), /only Flink can log in/);
    await topic.send([insert({ id: 3 }), { value: insert({ id: 4 }), partition: 1 }]);
    assert.equal((await catchUp(job)).syncs[0].events, 2);
    assert.deepEqual(await idsOf(db), upTo(5));
    assert.equal((await catchUp(job, { fresh: true })).syncs[0].events, 5);
  });

  it("goes on from its group's offsets without the right to create a table", async () => {
    const db = await keylessTable();
    await db.query(
      `CREATE USER ${db.name} PASSWORD 'writer-secret'; GRANT ALL ON t TO ${db.name}; REVOKE CREATE ON SCHEMA public FROM PUBLIC`,
    );
    const topic = await freshTopic(inserts(0, 2));
    const properties = { 'datasource.db.username': db.name, 'datasource.db.password': 'writer-secret' };
    const job = await tableSync(db, topic, { properties });
    assert.match((await catchUp(job)).warnings.join(), /at least once/);
    await topic.send(inserts(2, 1));
    await catchUp(job);
    assert.deepEqual(await idsOf(db), upTo(3));
  });

  it('runs what only Flink has: nested fields, computed fields, any metadata and trimming', async () => {
    const db = await postgres();
    await db.query(
      'CREATE TABLE t (id int PRIMARY KEY, city text, twice bigint, at bigint, file text, code varchar(3), nothing date)',
    );
    const after = { id: 1, address: { city: 'Oslo' }, n: 21, code: 'abcdef' };
    const topic = await freshTopic([null, JSON.stringify({ op: 'c', after, source: { file: 'log.1' } })]);
    const sync = `
      <column fromName="address" fromType="ROW&lt;city STRING>" toName="city">address.city</column>
      <column fromName="n" fromType="INT" strategy="from"/>
      <column fromName="twice" fromType="AS n * 2"/>
      <column fromName="at" fromType="BIGINT METADATA FROM 'offset' VIRTUAL"/>
      <column fromName="origin" fromType="MAP&lt;STRING, STRING> METADATA FROM 'value.source.properties' VIRTUAL" toName="file">origin['file']</column>
      <column fromName="code" toType="VARCHAR(3)"/>
      <column fromName="nothing" strategy="to">NULL</column>`;
    await catchUp(
      await tableSync(db, topic, { sync, properties: { 'table.exec.sink.type-length-enforcer': 'TRIM_PAD' } }),
      { engine: 'auto' },
    );
    assert.deepEqual(await tableText(db, 't'), ['["(1,Oslo,42,1,log.1,abc,)"]']);
  });

  it('fails for a value that another sink would get as NULL', async () => {
    const topic = await freshTopic([insert({ id: 1, v: 99 })]);
    const jobWith = async (column) =>
      writeJob(`<data-sync from="kafka" to="out" table="t" topic="${topic.name}" smart="false">${column}</data-sync>`, {
        ...(await kafka()).properties('kafka'),
        'datasource.kafka.format': 'debezium-json',
        'datasource.kafka.scan.startup.mode': 'earliest-offset',
        'datasource.out.connector': 'blackhole',
      });
    await assert.rejects(
      catchUp(await jobWith('<column fromName="v" fromType="DECIMAL(2, 1)"/>')),
      /column "v": "99" is out of range/,
    );
    await assert.rejects(
      catchUp(await jobWith('<column fromName="v" fromType="DECIMAL(3, 1)">v * 10</column>')),
      /column "v": DECIMAL\(3, 1\) cannot hold 990/,
    );
  });
});
