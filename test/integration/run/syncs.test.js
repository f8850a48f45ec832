import assert from 'node:assert/strict';
import { executeSql, launchJob, mistakesOf, planJob, startJob, writeJob } from '../../support/jobs.js';
import { freshTopic } from '../../support/kafka/topics.js';
import { kafka, postgres, startTimeout } from '../../support/servers.js';

describe('syncs in a job', function () {
  this.timeout(startTimeout);
  const row = (id, name = 'x') => JSON.stringify({ id, name });
  const sync = (table, topic, columns = '') =>
    `<data-sync from="kafka" to="db" table="${table}" topic="${topic.name}">${columns}</data-sync>`;
  let db, properties, topic;

  beforeEach(async () => {
    [db, topic] = await Promise.all([postgres(), freshTopic([row(1), row(2)])]);
    await db.query('CREATE TABLE a (id INT PRIMARY KEY, name TEXT); CREATE TABLE b (id INT PRIMARY KEY, name TEXT)');
    properties = {
      ...db.properties('db'),
      ...(await kafka()).properties('kafka'),
      'datasource.kafka.format': 'json',
      'datasource.kafka.scan.startup.mode': 'earliest-offset',
    };
  });

  const ids = async (table) => (await db.query(`SELECT id FROM ${table} ORDER BY id`)).map(({ id }) => id);
  const syncOf = async (body, options) => (await planJob(writeJob(body, properties), options)).operates[0].steps[0];

  it('take the direct engine unless it cannot run them, and say why', async () => {
    const plain = await syncOf(sync('a', topic));
    assert.equal(plain.engine, 'direct');
    assert.deepEqual(
      plain.columns.map(({ column }) => column),
      ['id', 'name'],
    );
    assert.match(plain.statements.at(-1), /^INSERT INTO/);
    assert.doesNotMatch(JSON.stringify(plain), new RegExp(db.password));
    assert.equal((await syncOf(sync('a', topic), { properties: { 'data.sync.engine': 'flink' } })).engine, 'flink');

    const odd = sync('a', topic, `<column fromName="name">PARSE_URL(name, 'HOST')</column>`);
    assert.match((await syncOf(odd)).reason, /direct cannot run it: .*PARSE_URL/);
    const [refusal] = await mistakesOf(launchJob(writeJob(odd, properties), { engine: 'direct' }));
    assert.match(refusal, /^2:1: The direct engine cannot run .*\n.*PARSE_URL/);
    assert.deepEqual(await db.query("SELECT 1 FROM pg_tables WHERE tablename LIKE 'jobs_launch%'"), []);
  });

  it('take Flink when a later operate uses their tables, but not when it declares its own', async () => {
    const count = '<sql-query>SELECT COUNT(*) FROM a</sql-query>';
    assert.match((await syncOf(`${sync('a', topic)}\n${count}`)).reason, /line 3 uses its Flink table a/);
    for (const later of ['<create-table dataSource="db" tableName="a"/>' + count, executeSql('DELETE FROM a', 'db')]) {
      assert.equal((await syncOf(sync('a', topic) + later)).engine, 'direct');
    }
  });

  it('leave their tables to later operates on Flink', async () => {
    const job = writeJob(
      `${sync('a', topic)}\n<sql-query>SELECT COUNT(*) FROM a JOIN SOURCE_a USING (id)</sql-query>`,
      properties,
      {
        root: 'runtimeMode="BATCH"',
      },
    );
    const { syncs, queries } = await launchJob(job);
    assert.deepEqual([syncs[0].engine, queries[0].rows], ['flink', [['2']]]);
  });

  it('are checked by Flink before any write', async () => {
    await db.query("INSERT INTO b VALUES (9, 'kept')");
    const job = writeJob(
      `${executeSql('DELETE FROM b', 'db')}\n${sync('a', topic, '<column fromName="name">NO_SUCH(name)</column>')}`,
      properties,
    );
    assert.match((await mistakesOf(launchJob(job)))[0], /^3:\d+: .*NO_SUCH/);
    assert.deepEqual(await ids('b'), [9]);
  });

  it('wait for a table that an earlier operate creates, and in a batch job end before the next operate', async () => {
    const job = writeJob(
      [
        '<jdbc dataSource="db">CREATE TABLE made (id INT PRIMARY KEY)</jdbc>',
        sync('made', topic),
        '<jdbc dataSource="db" method="get" saveAs="count">SELECT COUNT(*) FROM made</jdbc>',
      ].join('\n'),
      properties,
      { root: 'runtimeMode="BATCH"' },
    );
    const { status, reason } = (await planJob(job)).operates[1];
    assert.deepEqual([status, reason], ['deferred', 'the operate at line 2 may create or alter made']);
    assert.deepEqual((await launchJob(job)).saved, { count: 2 });
  });

  it('run side by side, and one that fails stops the other cleanly', async () => {
    const other = await freshTopic([row(5)]);
    const launch = startJob(writeJob(`${sync('a', topic)}\n${sync('b', other)}`, properties));
    await launch.until(async () => (await ids('a')).length + (await ids('b')).length === 3);
    await other.send(['{"id": broken']);
    await assert.rejects(launch.finished, { name: 'RunError', message: /job\.xml:3:1: .*offset 1/ });
    assert.match(launch.messages.join('\n'), /kafka-to-db\.a: 2 events in .* \(2 upserts, 0 deletes, 0 skipped\)/);
  });
});
