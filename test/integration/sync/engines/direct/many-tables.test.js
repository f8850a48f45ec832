import assert from 'node:assert/strict';
import fc from 'fast-check';
import { launchJob, mistakesOf, planJob, startJob } from '../../../../support/jobs.js';
import { startTimeout } from '../../../../support/servers.js';
import { describeManyTables, event, familySql, openShop, range } from '../../../../support/sync/many-tables.js';

const catchUp = (job) => launchJob(job, { engine: 'direct', untilCaughtUp: true });

/** Applies those of the steps that foreign keys allow, as a source would. Gives its events, and the rows that remain. */
function history(steps) {
  const tables = { a: new Map(), b: new Map(), c: new Map() };
  const [parentOf, childOf] = [
    { b: 'a', c: 'b' },
    { a: 'b', b: 'c' },
  ];
  const events = { a: [], b: [], c: [] };
  for (const [table, isDelete, id, parent] of steps) {
    const rows = tables[table];
    const options = { partition: id % 2 };
    if (!isDelete && (table === 'a' || tables[parentOf[table]].has(parent))) {
      events[table].push(event(rows.has(id) ? 'u' : 'c', { id, parent }, options));
      rows.set(id, parent);
    } else if (isDelete && rows.has(id) && ![...(tables[childOf[table]]?.values() ?? [])].includes(id)) {
      events[table].push(event('d', { id }, options));
      rows.delete(id);
    }
  }
  return {
    events,
    rows: Object.values(tables).map((rows) => [...rows].sort(([a], [b]) => a - b).map((row) => row.join(' '))),
  };
}

describeManyTables('direct');

describe('the tables of one direct sync', function () {
  this.timeout(startTimeout);

  it('share four connections, and go on exactly when those are cut', async () => {
    const { db, topic, job, rows } = await openShop();
    const names = range(6).map((number) => `t${number}`);
    await db.query(names.map((name) => `CREATE TABLE ${name} (id int)`).join(';'));
    const topics = await Promise.all(names.map((name) => topic(name, [event('c', { id: 1 })])));
    const running = startJob(job('*'), { engine: 'direct' });
    const allHave = (text) =>
      running.until(async () => (await Promise.all(names.map(rows))).every((own) => own.join() === text));
    await allHave('1');
    await assert.rejects(catchUp(job('t5')), /t5 is already running/);
    const holders =
      "SELECT DISTINCT pid FROM pg_locks l JOIN pg_database d ON d.oid = l.database WHERE locktype = 'advisory' AND datname = current_database()";
    assert.equal((await db.query(`SELECT pg_terminate_backend(pid) FROM (${holders}) own`)).length, 4);
    await Promise.all(topics.map(({ send }) => send([event('c', { id: 2 })])));
    await allHave('1,2');
    const { syncs, warnings } = await running.stop();
    assert.deepEqual(
      syncs.map(({ events }) => events),
      [2, 2, 2, 2, 2, 2],
    );
    assert.match(warnings.join('\n'), /kafka-to-db\.\*: .*reconnecting/);
  });

  it('copy in bulk through one session, whatever their columns', async () => {
    const { db, topic, job } = await openShop();
    const names = range(5).map((number) => `t${number}`);
    await db.query(names.map((name) => `CREATE TABLE ${name} (id int PRIMARY KEY, ${name}_value int)`).join(';'));
    for (const name of names)
      await topic(
        name,
        range(300).map((id) => event('u', { id, [`${name}_value`]: id })),
      );
    const running = startJob(job('*'), { engine: 'direct' });
    const total = `SELECT ${names.map((name) => `(SELECT SUM(${name}_value) FROM ${name})`).join(' + ')} AS total`;
    await running.until(async () => Number((await db.query(total))[0].total) === 5 * 45_150);
    const stages = await db.query("SELECT 1 FROM pg_tables WHERE tablename LIKE 'jobs_launch_stage%'");
    await running.stop();
    assert.equal(stages.length, 5);
  });

  it('stop together at a bad record, and the others tell what they have done', async () => {
    const { db, topic, job } = await openShop();
    await db.query('CREATE TABLE a (id int); CREATE TABLE b (id int)');
    await topic('a', [event('c', { id: 1 })]);
    await topic('b', [event('c', { id: 1 }), '{']);
    const running = startJob(job('a,b'), { engine: 'direct' });
    await assert.rejects(running.finished, /kafka-to-db\.b stopped at a bad record .* offset 1/);
    assert.match(running.messages.at(-1), /kafka-to-db\.a: \d events? in/);
  });

  it('read again the waiting rows that they had no room for', async () => {
    const { db, topic, job } = await openShop();
    await db.query(familySql);
    const parents = await topic('parent', []);
    const note = 'x'.repeat(100_000);
    await topic('child', [...range(800).map((id) => event('c', { id, parent: 1, note })), event('d', { id: 1 })]);
    const running = startJob(job('parent,child', { 'data.sync.foreign-key-wait': 600 }), { engine: 'direct' });
    // The last event deletes the first row, so the offset moves once all have been read.
    const offset = "SELECT next_offset FROM jobs_launch_offsets WHERE target_table = 'child'";
    await running.until(async () => Number((await db.query(offset).catch(() => []))[0]?.next_offset) === 1);
    await parents.send([event('c', { id: 1 })]);
    await running.until(async () => Number((await db.query(offset))[0].next_offset) === 801);
    assert.equal((await running.stop()).syncs[1].events, 801);
    assert.equal(Number((await db.query('SELECT COUNT(*) AS count FROM child'))[0].count), 799);
  });

  it('end as their source did, however its changes to three generations are spread over topics', async () => {
    const id = fc.integer({ min: 1, max: 12 });
    const step = fc.tuple(fc.constantFrom('a', 'b', 'c'), fc.boolean(), id, id);
    for (const steps of fc.sample(fc.array(step, { minLength: 400, maxLength: 400 }), { seed: 7, numRuns: 3 })) {
      const { db, topic, job, rows } = await openShop();
      await db.query(`CREATE TABLE a (id int PRIMARY KEY, parent int);
        CREATE TABLE b (id int PRIMARY KEY, parent int REFERENCES a); CREATE TABLE c (id int PRIMARY KEY, parent int REFERENCES b)`);
      const source = history(steps);
      for (const [table, events] of Object.entries(source.events)) await topic(table, events, { partitions: 2 });
      await catchUp(job('c,b,a', { 'data.sync.foreign-key-wait': 1 }));
      assert.deepEqual(await Promise.all(['a', 'b', 'c'].map(rows)), source.rows);
    }
  });
});

describe('the plan of many tables', function () {
  this.timeout(startTimeout);

  it('is one statement set on Flink, in the same order however the file lists them', async () => {
    const { db, prefix, topic, job } = await openShop();
    await db.query('CREATE TABLE public.a (id int); CREATE SCHEMA s; CREATE TABLE s.a (id int)');
    await Promise.all([topic('public.a', []), topic('s.a', [])]);
    const setOf = async (tables) => {
      const plan = await planJob(job(tables, {}, { topic: `${prefix}.{schema}.{table}` }), { engine: 'flink' });
      return plan.operates[0].steps
        .flatMap(({ statements }) => statements)
        .filter((sql) => sql.includes('INSERT INTO'));
    };
    const [set, ...others] = await setOf('s.a,public.a');
    assert.match(set, /^EXECUTE STATEMENT SET\nBEGIN\nINSERT INTO `?a`?\s[^;]*;\nINSERT INTO `?a_target[^;]*;\nEND$/);
    assert.deepEqual([others, await setOf('public.a,s.a')], [[], [set]]);
  });

  it('warns of namesakes that share a topic, since its events are told apart by table alone', async () => {
    const { db, prefix, topic, job } = await openShop();
    await db.query(
      'CREATE TABLE public.a (id int); CREATE SCHEMA s; CREATE TABLE s.a (id int); CREATE TABLE b (id int)',
    );
    await topic('all', []);
    const warned = async (tables) =>
      (await planJob(job(tables, {}, { topic: `${prefix}.all` }))).operates[0].warnings.filter((one) =>
        /whatever their schema/.test(one),
      );
    assert.deepEqual([(await warned('public.a,s.a')).length, await warned('s.a,b')], [2, []]);
  });

  it('names every mistake in the tables and the topic', async () => {
    const { prefix, topic, job } = await openShop();
    await Promise.all([topic('a', []), topic('b', [])]);
    const mistakes = async (table, name) => (await mistakesOf(planJob(job(table, {}, { topic: name })))).join('\n');
    assert.match(await mistakes('*'), /^2:1: .* has no table "a"\.\n2:1: .* has no table "b"\.$/);
    assert.match(await mistakes('*', `${prefix}.a`), /^2:1: table="\*" needs a Kafka topic with \{table\}/);
    assert.match(await mistakes('*', `${prefix}x.{table}`), /has no topic like/);
    assert.match(await mistakes('a', `${prefix}.{schema}.{table}`), /write table "a" with its schema/);
    assert.match(await mistakes('a,b', `${prefix}.{table},more`), /must be the only one/);
    assert.match(await mistakes('a,b,a'), /Table "a" is named twice/);
  });
});
