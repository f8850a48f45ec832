import assert from 'node:assert/strict';
import { freshName, freshTopic } from '../../support/kafka/topics.js';
import { kafka, mariadb, postgres, startTimeout } from '../../support/servers.js';
import { eventually, syncJob } from '../../support/sync/sync-job.js';

const row = (id, rest = {}) => ({ value: JSON.stringify({ id }), ...rest });
const rows = (...ids) => ids.map((id) => row(id));

describe('where a sync starts and stops', function () {
  this.timeout(120_000);
  const runs = [];

  before(async function () {
    this.timeout(startTimeout);
    await Promise.all([kafka(), postgres(), mariadb()]);
  });
  afterEach(() => runs.splice(0).forEach((run) => run.kill('SIGKILL')));

  /** A sync into a table without a key, where a row that is read twice shows. */
  async function syncOf(topic, source = {}, database = postgres) {
    const db = await database();
    await db.query('CREATE TABLE log (id integer)');
    const groupPrefix = freshName('group');
    const job = syncJob({
      source: { ...(await kafka()).options, ...source },
      target: db.options,
      syncs: [{ table: 'log', topic: topic?.name }],
      groupPrefix,
    });
    const ids = async () => (await db.query('SELECT id FROM log ORDER BY id')).map(({ id }) => id);
    return {
      group: `${groupPrefix}log`,
      ids,
      catchUp: job.catchUp,
      caughtUp: (options) => job.catchUp(options).then(ids),
      start() {
        const run = job.start('--engine', 'direct');
        runs.push(run);
        const has = async (id) => (await ids()).includes(id);
        return {
          ...run,
          reaches: (id) =>
            eventually(
              () => has(id),
              () => `row ${id}:\n${run.output.stderr}`,
            ),
        };
      },
    };
  }

  for (const [signal, database] of [
    ['SIGINT', postgres],
    ['SIGTERM', mariadb],
  ]) {
    it(`commits at ${signal}, exits with 0, and goes on from there`, async () => {
      const topic = await freshTopic(rows(0));
      const sync = await syncOf(topic, {}, database);
      const run = sync.start();
      await run.reaches(0);
      const more = Array.from({ length: 30_000 }, (_, index) => index + 1);
      await topic.send(more.map((id) => row(id)));
      run.kill(signal);
      assert.equal((await run.finished).status, 0, run.output.stderr);
      assert.deepEqual(await topic.groupOffsets(sync.group), [(await sync.ids()).length]);
      assert.deepEqual(await sync.caughtUp(), [0, ...more]);
    });

    it(`refuses a second launch on ${database.name}, and leaves the first running`, async () => {
      const topic = await freshTopic(rows(1));
      const sync = await syncOf(topic, {}, database);
      const run = sync.start();
      await run.reaches(1);
      assert.match((await sync.catchUp({ status: 1 })).stderr, /already running/);
      await topic.send(rows(2));
      await run.reaches(2);
      assert.deepEqual(await sync.ids(), [1, 2]);
    });
  }

  it("copies its offsets to the group while it runs, and trusts its own over the group's", async () => {
    const topic = await freshTopic([row(1), row(2), row(3, { partition: 1 })], { partitions: 2 });
    const sync = await syncOf(topic, {
      'scan.startup.mode': 'group-offsets',
      'properties.auto.offset.reset': 'earliest',
    });
    const run = sync.start();
    await eventually(
      async () => String(await topic.groupOffsets(sync.group)) === '2,1',
      () => "the group's offsets",
    );
    run.kill('SIGKILL');
    await run.finished;
    await topic.commit(sync.group, [0, 0]);
    await topic.send(rows(4));
    assert.match((await sync.catchUp()).stderr, /resum/i);
    assert.deepEqual(
      [await sync.ids(), await topic.groupOffsets(sync.group)],
      [
        [1, 2, 3, 4],
        [3, 1],
      ],
    );
  });

  it('stops when retention has passed its offsets, until told to start afresh', async () => {
    const topic = await freshTopic(rows(1));
    const sync = await syncOf(topic);
    await sync.catchUp();
    await topic.send(rows(2, 3, 4));
    await topic.deleteBefore(3);
    const { stderr } = await sync.catchUp({ status: 1 });
    for (const part of [topic.name, 'retention', '--fresh']) assert.match(stderr, new RegExp(part, 'i'));
    assert.deepEqual(await sync.ids(), [1]);
    assert.deepEqual(await sync.caughtUp({ args: ['--fresh'] }), [1, 4]);
  });

  it('stops when its topic is made again, running or not, until told to start afresh', async () => {
    const topic = await freshTopic(rows(1));
    const sync = await syncOf(topic);
    const run = sync.start();
    await run.reaches(1);
    await topic.recreate(rows(7, 8, 9));
    for (const { status, stderr } of [await run.finished, await sync.catchUp({ status: 1 })]) {
      assert.equal(status, 1);
      assert.match(stderr, new RegExp(`${topic.name}.* (again|recreated)`));
    }
    assert.deepEqual(await sync.ids(), [1]);
    assert.deepEqual(await sync.caughtUp({ args: ['--fresh'] }), [1, 7, 8, 9]);
    assert.deepEqual(await sync.caughtUp(), [1, 7, 8, 9]);
  });

  describe('scan.startup.mode', () => {
    const timed = (id) => row(id, { partition: id % 2, timestamp: id * 1000 });
    for (const [mode, options, expected, committed] of [
      ['earliest-offset', {}, [0, 1, 2, 3, 4, 5], [2, 2]],
      ['latest-offset', {}, [], [0, 0]],
      ['group-offsets', {}, [2, 4, 5], [1, 2]],
      ['group-offsets', { 'properties.auto.offset.reset': 'latest' }, [2, 4], [1]],
      ['timestamp', { 'scan.startup.timestamp-millis': '2500' }, [3, 4, 5]],
      ['specific-offsets', { 'scan.startup.specific-offsets': 'partition:0,offset:2;partition:1,offset:1' }, [3, 4, 5]],
    ]) {
      it(`${mode} ${Object.values(options)} decides the first run only`, async () => {
        const topic = await freshTopic([0, 1, 2, 3, 4, 5].map(timed), { partitions: 2 });
        const sync = await syncOf(topic, { 'scan.startup.mode': mode, ...options });
        if (committed) await topic.commit(sync.group, committed);
        assert.deepEqual(await sync.caughtUp(), expected);
        await topic.send([6, 7].map(timed));
        assert.deepEqual(await sync.caughtUp(), [...expected, 6, 7]);
      });
    }
  });

  it('reads a list of topics', async () => {
    const topics = [await freshTopic(rows(1)), await freshTopic(rows(2, 3))];
    const sync = await syncOf(undefined, { topic: topics.map(({ name }) => name).join(';') });
    assert.deepEqual(await sync.caughtUp(), [1, 2, 3]);
  });

  it('reads the topics of a pattern, and from their start those that come later', async () => {
    const stem = freshName();
    const add = (suffix, id) => freshTopic(rows(id), { name: `${stem}.${suffix}` });
    await Promise.all([add('a', 1), add('b', 2), add('b.other', -1)]);
    const sync = await syncOf(undefined, {
      'topic-pattern': `${stem}\\.[a-z]`,
      'scan.topic-partition-discovery.interval': '200 ms',
    });
    assert.deepEqual(await sync.caughtUp(), [1, 2]);
    await add('c', 3);
    const run = sync.start();
    await run.reaches(3);
    await add('d', 4);
    await run.reaches(4);
    assert.deepEqual(await sync.ids(), [1, 2, 3, 4]);
  });
});
