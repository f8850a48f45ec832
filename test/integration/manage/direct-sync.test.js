import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openDatabase } from '../../../src/databases/dialects.js';
import { cancel, deploy, launch, list, load, logs, start, status, stop } from '../../../src/index.js';
import { sendControlRequest } from '../../../src/resident/control-socket.js';
import { registeredIn } from '../../../src/resident/register.js';
import { runsFolder } from '../../../src/run/status/launch-info.js';
import { runCli } from '../../support/cli.js';
import { command, eventually } from '../../support/flink/running-count.js';
import { writeJob } from '../../support/jobs.js';
import { freshTopic } from '../../support/kafka/topics.js';
import { kafka, postgres, startTimeout } from '../../support/servers.js';

describe('managing jobs that need no Flink', function () {
  this.timeout(startTimeout);
  const loaded = [];
  afterEach(() => Promise.all(loaded.splice(0).map((job) => cancel(job))));

  async function setUp(body, root) {
    const [db, broker, topic] = await Promise.all([postgres(), kafka(), freshTopic(['{"n":1}', '{"n":2}'])]);
    await db.query('CREATE TABLE seen (n INT)');
    const properties = { ...db.properties('db'), ...broker.properties('kafka'), 'datasource.kafka.format': 'json' };
    const written = writeJob(
      body ?? `<data-sync from="kafka" to="db" table="seen" topic="${topic.name}"/>`,
      properties,
      { root },
    );
    const reload = async () => loaded[loaded.push(await load(written.file)) - 1];
    const holds = (values) =>
      eventually(async () => (await db.query('SELECT n FROM seen ORDER BY n')).map(({ n }) => n), values);
    return { ...written, db, topic, reload, holds, job: await reload() };
  }

  it('deploys, shows, upgrades and stops a sync through the API, with each row once', async () => {
    const { job, file, folder, topic, reload, holds } = await setUp();
    const heard = [];
    const first = await deploy(job, { reporter: { info: (message) => heard.push(message) } });
    assert.deepEqual([first.action, first.status.state], ['started', 'running']);
    assert.match(heard.join('\n'), /direct engine/);
    await holds([1, 2]);
    const summary = async () =>
      (await status(job))[0].tasks.map(({ engine, rows, lag, lastCheckpoint }) => [
        engine,
        rows,
        lag,
        !!lastCheckpoint,
      ]);
    await eventually(summary, [['direct', 2, 0, true]]);
    assert.equal((await deploy(job)).action, 'unchanged');
    await assert.rejects(start(job), { name: 'RunError', message: /job is already running, as process/ });

    writeFileSync(file, readFileSync(file, 'utf8').replace('/>', '><column fromName="n">n * 10</column></data-sync>'));
    assert.equal((await deploy(await reload())).action, 'upgraded');
    await topic.send(['{"n":3}']);
    await holds([1, 2, 30]);

    const options = { configFiles: [join(folder, 'flink-jobs.properties')] };
    const lines = [];
    const following = logs('job', { ...options, follow: true, onLine: (line) => lines.push(line) });
    assert.deepEqual(
      (await stop('job', options)).map(({ state }) => state),
      ['stopped'],
    );
    await following;
    assert.match(lines.join('\n'), /Asked to stop[^]*It has ended: stopped/);
    assert.deepEqual(
      (await list(options)).map(({ name, state }) => [name, state]),
      [['job', 'stopped']],
    );
    await assert.rejects(status('jbo', options), { name: 'InputError', message: /There are: job\./ });
  });

  it('shows the cause of a failure in the background', async () => {
    const { folder, topic, holds } = await setUp();
    assert.equal(await command(folder, ['-d', 'job.xml']), 'job: running\n');
    await holds([1, 2]);
    await topic.send(['{"n":"many"}']);
    await eventually(async () => (await command(folder, ['list', '--json'])).jobs[0].state, 'failed');
    const { status: exit, stdout } = await runCli(['status', 'job'], { cwd: folder });
    assert.deepEqual([exit, /^job: failed[^]*Cause: .*offset 2.*"n"/.test(stdout)], [1, true], stdout);
  });

  it('runs a finished job again at each deploy', async () => {
    const { job, holds } = await setUp('<jdbc dataSource="db">INSERT INTO seen VALUES (1)</jdbc>');
    for (const rows of [[1], [1, 1]]) {
      const { action, status: last } = await deploy(job);
      assert.deepEqual([action, last.state], ['started', 'finished']);
      await holds(rows);
    }
  });

  it('runs a job twice only with allwaysNewJob or other arguments', async () => {
    const waiting =
      '<params><param name="day">1</param></params><jdbc dataSource="db">SELECT pg_advisory_lock(7)</jdbc>';
    for (const [root, params, count] of [
      ['', {}, 1],
      ['', { day: '2' }, 2],
      ['allwaysNewJob="true"', {}, 2],
    ]) {
      const { job, file, db } = await setUp(waiting, `runtimeMode="BATCH" ${root}`);
      const holder = await openDatabase({ name: 'db', options: db.options });
      await holder.execute('SELECT pg_advisory_lock(7)', []);
      try {
        await start(job);
        await start(await load(file, { params })).catch((error) => assert.match(error.message, /already running/));
        assert.equal((await status(job)).length, count);
      } finally {
        await holder.close();
      }
      await eventually(async () => (await status(job)).map(({ state }) => state), ['finished']);
    }
  });

  it('knows a job by the end of its name, if only one has that', async () => {
    const { folder, file } = await setUp('<jdbc dataSource="db">SELECT 1</jdbc>');
    const options = { configFiles: [join(folder, 'flink-jobs.properties')] };
    async function launchIn(region) {
      cpSync(file, join(folder, region, 'orders.xml'));
      await launch(await load(join(folder, region, 'orders.xml')));
    }
    await launchIn('eu');
    assert.equal((await status('orders', options))[0].name, 'eu/orders');
    await launchIn('us');
    await assert.rejects(status('orders', options), { name: 'InputError', message: /may be eu\/orders or us\/orders/ });
  });

  it('is no longer found running once it has answered a stop', async () => {
    const { job, folder } = await setUp();
    const running = launch(job);
    await eventually(async () => (await status(job))[0]?.state, 'running');
    const [{ socket }] = await registeredIn(runsFolder(join(folder, '.jobs-launch'), job.name));
    await sendControlRequest(socket, { verb: 'stop' });
    assert.equal(existsSync(socket), false);
    await running;
  });

  it('starts nothing once the signal has aborted', async () => {
    const { job } = await setUp();
    await assert.rejects(deploy(job, { signal: AbortSignal.abort() }));
    assert.deepEqual(await status(job), []);
  });
});
