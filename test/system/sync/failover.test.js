import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { runCli, startCli } from '../../support/cli.js';
import { startFlinkCluster } from '../../support/flink/flink-cluster.js';
import { launchJob, startJob } from '../../support/jobs.js';
import { freshTopic } from '../../support/kafka/topics.js';
import { startProxy } from '../../support/proxy.js';
import { flink, postgres, startTimeout } from '../../support/servers.js';
import { databases, tableSync } from '../../support/sync/sync-cases.js';
import { eventually } from '../../support/sync/sync-job.js';
import { inserted } from '../../support/sync/verifying.js';

const upTo = (count) => [...Array(count).keys()];
const cleanUps = [];

/**
 * A sync into a table without a key, where a row that is written twice stays twice. A row's id is its offset. The
 * database stands behind a proxy, so that a fail-over can cut every connection.
 */
async function setUp(open = postgres, properties = {}) {
  const db = await open();
  await db.query('CREATE TABLE t (id int)');
  const topic = await freshTopic();
  const cuts = [];
  let isDown = false;
  const proxy = await startProxy(db.port, ({ cut }) => (isDown ? cut() : cuts.push(cut), {}));
  cleanUps.push(() => proxy.close());
  const url = db.url.replace(`:${db.port}/`, `:${proxy.port}/`);
  const job = await tableSync(db, topic, { properties: { 'datasource.db.url': url, ...properties } });
  const ids = async () => (await db.query('SELECT id FROM t ORDER BY id')).map(({ id }) => id);
  let sent = 0;
  return {
    db,
    job,
    topic,
    ids,
    send: (count) => topic.send(upTo(count).map(() => inserted({ id: sent++ }))),
    hasAll: async () => (await ids()).at(-1) === sent - 1,
    /** The server that takes over has only the first `count` messages. */
    async failOver(count, offsetsSql = `UPDATE jobs_launch_offsets SET next_offset = ${count}`) {
      // The answer to the last COMMIT is let through, so that the sync counts it.
      await sleep(300);
      isDown = true;
      for (const cut of cuts.splice(0)) cut();
      await db.query(`BEGIN; ${offsetsSql}; DELETE FROM t WHERE id >= ${count}; COMMIT`);
      isDown = false;
    },
  };
}

function start(job, options) {
  const running = startJob(job, { engine: 'flink', ...options });
  cleanUps.push(() => running.stop().catch(() => {}));
  return running;
}

/** Records the statements of a launch. Gives a function that submits them again, as a job with no launch beside it. */
async function recordJob(job) {
  const engine = await flink();
  const statements = [];
  const recording = {
    async openSession(settings) {
      const session = await engine.openSession(settings);
      const execute = (...args) => (statements.push(args), session.execute(...args));
      return { execute, query: (...args) => session.query(...args), close: () => session.close() };
    },
  };
  const first = start(job, { flink: recording });
  await first.until(() => statements.some(([text]) => text.startsWith('INSERT')));
  await first.stop();
  const source = statements.findLastIndex(([text]) => text.includes("'connector' = 'kafka'"));
  return async (settings) => {
    const session = await engine.openSession(settings);
    cleanUps.push(() => session.close());
    for (const [text, options] of statements.slice(source)) {
      const { job: flinkJob } = await session.execute(text, options);
      if (!flinkJob) continue;
      cleanUps.push(() => flinkJob.cancel().catch(() => {}));
      return flinkJob;
    }
    return assert.fail('The launch submitted no job.');
  };
}

describe('a sync whose database loses commits in a fail-over', function () {
  this.timeout(startTimeout);
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });

  for (const engine of ['direct', 'flink']) {
    for (const [database, open] of Object.entries(databases)) {
      it(`writes the lost rows again, each once (${engine}, ${database})`, async () => {
        const { job, ids, send, hasAll, failOver } = await setUp(open);
        await send(10);
        await launchJob(job, { engine, untilCaughtUp: true });
        const running = start(job, { engine });
        await send(10);
        await running.until(hasAll);
        // The second fail-over goes back to before this launch.
        for (const kept of [15, 5]) {
          await failOver(kept);
          await send(10);
          await running.until(hasAll);
        }
        const { syncs } = await running.stop();
        assert.deepEqual([await ids(), syncs.map(({ events }) => events)], [upTo(40), [10 + 15 + 35]]);
      });
    }

    it(`leaves the lost rows to the next launch when it is stopped (${engine})`, async () => {
      const { job, ids, send, hasAll, failOver } = await setUp();
      await send(10);
      const running = start(job, { engine });
      await running.until(hasAll);
      await failOver(4);
      await running.stop().catch((error) => assert.match(error.message, /gone back/));
      await launchJob(job, { engine, untilCaughtUp: true });
      assert.deepEqual(await ids(), upTo(10));
    });

    it(`stops when no stored offset is left (${engine})`, async () => {
      const { job, ids, send, hasAll, failOver } = await setUp();
      await send(10);
      const running = start(job, { engine });
      await running.until(hasAll);
      await failOver(0, 'DELETE FROM jobs_launch_offsets');
      await send(1);
      await assert.rejects(running.finished, /offsets are gone.*--fresh/);
      assert.deepEqual(await ids(), []);
    });

    it(`stops when retention has removed the lost messages (${engine})`, async () => {
      const { job, topic, ids, send, hasAll, failOver } = await setUp();
      await send(10);
      const running = start(job, { engine });
      await running.until(hasAll);
      await topic.deleteBefore(8);
      await failOver(4);
      await send(1);
      await assert.rejects(running.finished, /at offset 4 .* retention has removed everything before 8/);
      assert.deepEqual(await ids(), upTo(4));
    });
  }

  it('notices on Flink without a new message, and does not apply --fresh again', async () => {
    const { job, ids, send, hasAll, failOver } = await setUp();
    await send(10);
    const running = start(job, { fresh: true });
    await running.until(hasAll);
    await failOver(4);
    await running.until(hasAll);
    assert.match((await running.stop()).warnings.join(), /offsets have gone back/);
    assert.deepEqual(await ids(), upTo(10));
  });

  it('puts the new job in the place of the old one on a cluster', async () => {
    const cluster = await startFlinkCluster('2.2.0', { taskManagers: 1 });
    cleanUps.push(() => cluster.stop());
    const { job, ids, send, hasAll, failOver } = await setUp(postgres, {
      'rest.addresses': `127.0.0.1:${cluster.port}`,
    });
    const launch = startCli(['job.xml', '--engine', 'flink'], { cwd: job.folder });
    cleanUps.push(() => (launch.child.kill(), launch.finished));
    const sendAndWait = async () => {
      await send(10);
      await eventually(hasAll, () => `the rows:\n${launch.output.stderr}`, 300_000);
    };
    await sendAndWait();
    await failOver(4);
    await sendAndWait();
    assert.deepEqual(await ids(), upTo(20));
    const states = (await cluster.get('/jobs/overview')).jobs.map(({ state }) => state);
    assert.deepEqual([states.length, states.includes('RUNNING')], [2, true]);

    const { jobs } = JSON.parse((await runCli(['list', '--json'], { cwd: job.folder })).stdout);
    assert.deepEqual(
      jobs.map(({ state, tasks }) => [state, tasks.map((task) => task.state)]),
      [['running', ['running']]],
    );
  });

  it('fails in a job that nobody watches, from its start and from its saved state, and skips no row', async () => {
    const { db, job, ids, send, hasAll, failOver } = await setUp();
    await send(10);
    await launchJob(job, { engine: 'direct', untilCaughtUp: true });
    const submit = await recordJob(job);
    const saved = await submit();
    await send(10);
    await eventually(hasAll, () => 'the rows');
    const path = await saved.stop({ savepointDirectory: `file://${job.folder}` });
    await send(1);
    for (const [kept, settings] of [
      [15, { 'execution.state-recovery.path': path }],
      [5, {}],
    ]) {
      await failOver(kept);
      await assert.rejects((await submit(settings)).wait(), /offsets have gone back.*launch again/);
      const [{ next_offset: offset }] = await db.query('SELECT next_offset FROM jobs_launch_offsets');
      assert.deepEqual([await ids(), Number(offset)], [upTo(kept), kept]);
    }
  });
});
