// The release leaves a warm engine in `.jobs-launch/engine/`. The current build finds it, runs beside it and stops it.
import assert from 'node:assert/strict';
import { executeSql, writeJob } from '../../support/jobs.js';
import { eventually, isAlive } from '../../support/processes.js';
import { startTimeout } from '../../support/servers.js';
import { current, released, withBoth } from './builds.js';
import { assertSameFields, assertSameValues } from './json-changes.js';

describe('a warm engine that the release started', function () {
  this.timeout(startTimeout);
  this.bail(true);
  let folder, engine;
  const askBoth = (...args) => withBoth((build) => build.json(folder, ...args));

  before(async () => {
    ({ folder } = writeJob(
      [
        executeSql("CREATE TABLE nowhere (n INT) WITH ('connector' = 'blackhole')"),
        executeSql('INSERT INTO nowhere VALUES (1), (2)'),
        "<sql-query>SELECT 6 * 7 AS answer, 1.50 AS price, DATE '2024-02-29' AS d, TRUE AS yes, ARRAY['a'] AS tags</sql-query>",
      ].join('\n'),
      {},
      { root: 'runtimeMode="BATCH"' },
    ));
    engine = await released.json(folder, 'engine', 'start');
  });
  after(async () => {
    for (const build of [current, released]) await build.run(folder, 'engine', 'stop');
  });

  it('is found running, and is not started again', async () => {
    assertSameValues({ ...engine, started: false }, await current.json(folder, 'engine', 'start'));
    assertSameFields(...(await askBoth('engine', 'install')));
  });

  it('has its web page opened', async () => {
    const [before, after] = await withBoth(async (build) => {
      const ui = build.start(folder, 'engine', 'ui', '--json');
      const [document] = await ui.waitFor(/^\{[^]*\}/).finally(() => ui.kill('SIGTERM'));
      await ui.finished;
      return JSON.parse(document);
    });
    assertSameFields(before, after);
  });

  it('lets a job run, with the results that the release prints for an INSERT and a query', async () => {
    const before = await released.json(folder, 'job.xml');
    const after = await current.json(folder, 'job.xml');
    assert.deepEqual([before.flinkJobs.length, before.queries.length], [1, 1]);
    assertSameFields(before, after);
    assertSameValues(before.queries, after.queries);
  });

  it('is stopped', async () => {
    assertSameValues({ stopped: true }, await current.json(folder, 'engine', 'stop'));
    await eventually('the engine ends', () => !isAlive(engine.pid));
  });
});
