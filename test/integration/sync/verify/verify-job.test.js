import assert from 'node:assert/strict';
import { openDatabase } from '../../../../src/databases/dialects.js';
import { mayBeCompacted } from '../../../../src/kafka/client/compaction.js';
import { connectKafka } from '../../../../src/kafka/client/connect.js';
import { insertDeadLetter } from '../../../../src/sync/state/dead-letters-table.js';
import { launchJob, mistakesOf, writeJob } from '../../../support/jobs.js';
import { datasourceOf, freshName, freshTopic } from '../../../support/kafka/topics.js';
import { kafka, startTimeout } from '../../../support/servers.js';
import { databases, tableSync } from '../../../support/sync/sync-cases.js';
import { eventually } from '../../../support/sync/sync-job.js';
import { deleted, findingsOf, inserted, synced, verifyJob, verifyTable } from '../../../support/sync/verifying.js';

const columns = 'id int PRIMARY KEY, n int, note varchar(20)';
const rows = (...ids) => ids.map((id) => inserted({ id, n: id, note: 'x' }));
const ids = async (db) => (await db.query('SELECT id FROM t ORDER BY id')).map(({ id }) => id);
const deadLetters = { 'data.sync.errors': 'dead-letter' };

describe('what verify can judge of a job', function () {
  this.timeout(startTimeout);
  let db;
  beforeEach(async () => void (db = await databases.postgres()));
  const letterCount = async () => (await db.query('SELECT id FROM jobs_launch_dead_letters')).length;
  const unjudgedReason = async (job) => {
    await db.query('INSERT INTO t (id) VALUES (99) ON CONFLICT DO NOTHING');
    const { extra, unjudged } = await verifyTable(job);
    return extra.count > 0 ? 'extra' : unjudged[0].reason;
  };

  it('begins where the sync began', async () => {
    const properties = { 'datasource.kafka.scan.startup.mode': 'latest-offset' };
    const { job, topic, catchUp } = await synced(db, columns, rows(1), { properties });
    await topic.send(rows(2));
    await catchUp();
    await db.query('INSERT INTO t (id) VALUES (3)');
    const found = await verifyTable(job);
    assert.deepEqual([found.rows, findingsOf(found)], [1, { unjudged: ['3'] }]);
    assert.match(found.unjudged[0].reason, /the sync began at offset 1 of topic/);
  });

  it('still knows extra rows after --fresh, but not without the record of the start', async () => {
    const { job, catchUp } = await synced(db, columns, rows(1));
    await catchUp({ fresh: true });
    assert.equal(await unjudgedReason(job), 'extra');
    await db.query('DROP TABLE jobs_launch_starts');
    assert.match(await unjudgedReason(job), /no record of whether the table was empty/);
  });

  it("takes no row of another sync's for an extra one", async () => {
    const { job } = await synced(db, columns, [...rows(1, 2), deleted({ id: 2 })]);
    await launchJob(await tableSync(db, await freshTopic(rows(2, 3))), { untilCaughtUp: true });
    const found = await verifyTable(job, { repair: true });
    assert.deepEqual([findingsOf(found), await ids(db)], [{ unjudged: ['2', '3'] }, [1, 2, 3]]);
    assert.match(found.unjudged[0].reason, /another sync has written to the table/);
    await db.query('UPDATE t SET n = 0');
    assert.match((await verifyTable(job)).notes.join(), /A row that both write may show as missing or different/);
  });

  it('will not take each of two sources of one table for complete', async () => {
    const { topic } = await synced(db, columns, rows(1));
    const elements = [topic, await freshTopic(rows(2))].map(
      ({ name }) => `<data-sync from="kafka" to="db" table="t" topic="${name}"/>`,
    );
    const job = writeJob(elements.join('\n'), {
      ...(await kafka()).properties('kafka'),
      ...db.properties('db'),
      'datasource.kafka.format': 'debezium-json',
    });
    await launchJob(job, { untilCaughtUp: true });
    await assert.rejects(verifyJob(job, { repair: true, assumeComplete: true }), /Two syncs .* write table "t"/);
    assert.deepEqual(await ids(db), [1, 2]);
  });

  it('keeps a row that --fresh has written since its message became a dead letter', async () => {
    const messages = [...rows(1), inserted({ id: 2, note: 'a\0b' })];
    const { job, topic, catchUp } = await synced(db, columns, messages, { properties: deadLetters });
    await catchUp({ fresh: true, properties: { 'data.sync.nul-characters': 'strip' } });
    const forFlink = await tableSync(db, topic, { sync: '<column fromName="note">INITCAP(note)</column>' });
    for (const each of [job, forFlink]) {
      const found = await verifyTable(each, { repair: true });
      assert.deepEqual([findingsOf(found), found.repair.recovered, await ids(db)], [{ unjudged: ['2'] }, 0, [1, 2]]);
    }
  });

  it('keeps the dead letter of a row that leaves its key to the database', async () => {
    const messages = [inserted({ note: 'long' })];
    const { job } = await synced(db, 'id serial PRIMARY KEY, note varchar(2)', messages, { properties: deadLetters });
    await db.query('ALTER TABLE t ALTER note TYPE text');
    const found = await verifyTable(job, { repair: true });
    assert.deepEqual([found.deadLetters, await letterCount()], [{ readable: 0, stuck: 1 }, 1]);
  });

  it('removes neither a dead letter nor a row of a sync that come while it compares', async () => {
    const definition = `${columns}, CHECK (n < 5)`;
    const { job, topic } = await synced(db, definition, rows(1, 2), { properties: deadLetters });
    await topic.send(rows(6));
    await db.query('DELETE FROM t WHERE id = 1; INSERT INTO t (id) VALUES (3)');
    const sync = await openDatabase({ name: 'db', options: db.options });
    try {
      await sync.execute('BEGIN; UPDATE jobs_launch_offsets SET next_offset = 3');
      const repairing = verifyTable(job, { repair: true });
      const waiters = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
      await eventually(
        async () => (await db.query(waiters)).length > 0,
        () => 'the repair to wait for the offsets',
      );
      const client = await connectKafka(datasourceOf(await kafka()));
      const sample = await client.sample(await client.partitions({ topics: [topic.name] }), 10);
      await client.close();
      const [{ group_id: groupId }] = await db.query('SELECT group_id FROM jobs_launch_offsets');
      const identity = { dialect: 'postgres', schema: 'public', table: 't', groupId };
      const message = sample.find(({ offset }) => offset === 2);
      await sync.execute(insertDeadLetter(identity, message, { cause: 'a check refuses it' }));
      await sync.execute(
        "INSERT INTO jobs_launch_starts VALUES ('other', 't', 'other', 0, 0, NULL, 0, 1, now()); COMMIT",
      );
      const found = await repairing;
      assert.deepEqual(findingsOf(found), { missing: ['1'], unjudged: ['3'] });
      assert.deepEqual([await ids(db), await letterCount()], [[1, 2, 3], 1]);
    } finally {
      await sync.close();
    }
  });

  it('brings back no row from before a truncate that it was not told how to take', async () => {
    const { job, topic, catchUp } = await synced(db, columns, rows(1));
    await topic.send([JSON.stringify({ op: 't' }), ...rows(2)]);
    const properties = { 'data.sync.truncate': 'apply' };
    await catchUp({ properties });
    assert.match((await verifyTable(job, { repair: true })).reason, /has passed a truncate.*data.sync.truncate/);
    assert.deepEqual([(await verifyTable(job, { properties })).status, await ids(db)], ['equal', [2]]);
  });

  it('takes no row for an extra one while the key of a written message cannot be read', async () => {
    const { job, topic, catchUp } = await synced(db, 'id text PRIMARY KEY', [inserted({ id: 'a' })]);
    await topic.send([inserted({ id: 'b\0' })]);
    await catchUp({ properties: { 'data.sync.nul-characters': 'strip' } });
    const found = await verifyTable(job, { repair: true });
    assert.deepEqual([findingsOf(found), await ids(db)], [{ unjudged: ['b'] }, ['a', 'b']]);
    assert.match(found.unjudged[0].reason, /the keys of some records cannot be read/);
  });

  it('repairs through a MySQL url that names no database', async () => {
    db = await databases.mysql();
    const { job } = await synced(db, columns, rows(1));
    await db.query('UPDATE t SET id = 2');
    const properties = {
      'datasource.db.url': db.options.url.replace(`/${db.name}`, '/'),
      'datasource.db.table-name': `${db.name}.t`,
    };
    await verifyTable(job, { repair: true, properties });
    assert.deepEqual(await ids(db), [1]);
  });

  it('says why it cannot verify a sync', async () => {
    const reasonOf = async (job) => {
      const { status, tables } = await verifyJob(job);
      assert.equal(status, 'unverified');
      return tables[0].reason;
    };
    const { job, topic } = await synced(db, columns, rows(1));
    const sync = '<column fromName="id">CHAR_LENGTH(INITCAP(note))</column>';
    assert.match(await reasonOf(await tableSync(db, topic, { sync })), /key column "id" cannot be worked out again/);
    assert.match(
      await reasonOf(await tableSync(db, topic, { format: 'avro' })),
      /only Flink can read its source: its format is avro/,
    );
    assert.match(await reasonOf(await tableSync(db, await freshTopic())), /it has not run yet/);
    await topic.recreate(rows(1));
    assert.match(await reasonOf(job), /was deleted and made again/);
    await db.query('ALTER TABLE t DROP CONSTRAINT t_pkey');
    assert.match(await reasonOf(job), /the table has no key/);
  });

  it('verifies each table of an element, or those that are named', async () => {
    await db.query(`CREATE TABLE a (${columns}); CREATE TABLE b (${columns})`);
    const event = (table, id) => JSON.stringify({ op: 'c', source: { table }, after: { id } });
    const topic = await freshTopic([event('a', 1), event('b', 2)]);
    const job = writeJob(`<data-sync from="kafka" to="db" table="a,b" topic="${topic.name}"/>`, {
      ...(await kafka()).properties('kafka'),
      ...db.properties('db'),
      'datasource.kafka.format': 'debezium-json',
    });
    await launchJob(job, { untilCaughtUp: true });
    await db.query('DELETE FROM b');
    const { status, tables } = await verifyJob(job);
    assert.deepEqual([status, tables.map(findingsOf)], ['different', [{}, { missing: ['2'] }]]);
    assert.equal((await verifyJob(job, { tables: ['a'] })).status, 'equal');
    await assert.rejects(verifyJob(job, { tables: ['c'] }), /No sync of this job writes a table "c"/);
  });

  it('verifies every table of table="*", which the sync created and widened', async () => {
    const prefix = freshName('shop');
    const event = (after) => {
      const fields = Object.keys(after).map((field) => ({ field, type: 'int32', optional: field !== 'id' }));
      const schema = { type: 'struct', fields: [{ field: 'after', type: 'struct', fields }] };
      const key = { schema: { type: 'struct', fields: fields.slice(0, 1) }, payload: { id: after.id } };
      return { key: JSON.stringify(key), value: JSON.stringify({ schema, payload: { op: 'c', after } }) };
    };
    const [, b] = await Promise.all(
      ['a', 'b'].map((name) => freshTopic([event({ id: 1 })], { name: `${prefix}.${name}` })),
    );
    const job = writeJob(`<data-sync from="kafka" to="db" table="*" topic="${prefix}.{table}"/>`, {
      ...(await kafka()).properties('kafka'),
      ...db.properties('db'),
      'datasource.kafka.format': 'debezium-json',
      'data.sync.create-table': 'true',
      'data.sync.schema-change': 'add',
    });
    await launchJob(job, { untilCaughtUp: true });
    await b.send([event({ id: 2, added: 5 })]);
    await launchJob(job, { untilCaughtUp: true });
    await db.query('INSERT INTO a VALUES (3); UPDATE b SET added = 6');
    assert.deepEqual((await verifyJob(job)).tables.map(findingsOf), [{ extra: ['3'] }, { different: ['2: added'] }]);
  });

  it('rolls a repair back when it is stopped', async () => {
    const { job } = await synced(db, columns, rows(1));
    await db.query('DELETE FROM t');
    const stopping = new AbortController();
    const reporter = { progress: ({ state }) => state === 'REPAIRING' && stopping.abort() };
    await assert.rejects(verifyJob(job, { repair: true, reporter, signal: stopping.signal }), /was stopped/);
    assert.deepEqual(await ids(db), []);
  });

  it('asks the broker whether a topic is compacted', async () => {
    const topics = await Promise.all(
      ['delete', 'compact,delete'].map((policy) => freshTopic([], { config: { 'cleanup.policy': policy } })),
    );
    const datasource = datasourceOf(await kafka());
    assert.deepEqual(await Promise.all(topics.map(({ name }) => mayBeCompacted(datasource, [name]))), [false, true]);
  });

  it('runs no operate, but heeds a SET and asks for a param that one would save', async () => {
    await db.query('CREATE TABLE t (id int PRIMARY KEY, at timestamp)');
    const topic = await freshTopic([inserted({ id: 1, at: '2024-01-02T03:04:05Z' })]);
    const properties = {
      ...(await kafka()).properties('kafka'),
      ...db.properties('db'),
      'datasource.kafka.format': 'debezium-json',
    };
    const job = writeJob(
      `<jdbc dataSource="db" method="get" saveAs="name">SELECT '${topic.name}'</jdbc>
      <execute-sql>SET 'table.local-time-zone' = 'Asia/Tokyo'</execute-sql>
      <data-sync from="kafka" to="db" table="t"><from-config>topic=#name</from-config></data-sync>
      <data-sync from="kafka" to="db" table="absent" when=":never == 'yes'"/>`,
      properties,
    );
    const inTokyo = await tableSync(db, topic, {
      properties: { 'table.local-time-zone': 'Asia/Tokyo', 'data.sync.group_id_prefix': 'flink-jobs-data-sync.' },
    });
    await launchJob(inTokyo, { untilCaughtUp: true });
    assert.match((await mistakesOf(verifyJob(job)))[0], /^4:.* needs name, which an earlier operate saves.* -p name=/);
    assert.equal((await verifyJob(job, { params: { name: topic.name } })).status, 'equal');
  });

  it('names the right that it lacks', async () => {
    const { job } = await synced(db, columns, rows(1));
    await db.query(`CREATE ROLE ${db.name} LOGIN PASSWORD 'only-reads'; GRANT SELECT ON ALL TABLES IN SCHEMA public TO ${db.name};
      REVOKE TEMPORARY ON DATABASE ${db.name} FROM PUBLIC`);
    const properties = { 'datasource.db.username': db.name, 'datasource.db.password': 'only-reads' };
    await assert.rejects(verifyJob(job, { properties }), /Grant its user TEMPORARY on the database/);
    await db.query(`GRANT TEMPORARY ON DATABASE ${db.name} TO ${db.name}; DELETE FROM t`);
    assert.deepEqual(findingsOf(await verifyTable(job, { properties })), { missing: ['1'] });
  });
});
