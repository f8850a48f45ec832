// The built command, with jobs that it leaves running on this machine.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { startCli } from '../../support/cli.js';
import { eventually, runningCount } from '../../support/flink/running-count.js';
import { startTimeout } from '../../support/servers.js';

const childrenOf = (pid) =>
  execFileSync('ps', ['-o', 'pid=', '--ppid', String(pid)], { encoding: 'utf8' }).match(/\d+/g);

describe('a running count on this machine', function () {
  this.timeout(startTimeout);
  this.bail(true);
  let count, ui, browse;
  const state = async () => (await count.status()).state;
  const flinkJobs = async () =>
    (await (await browse('/jobs/overview')).json()).jobs.filter((job) => job.state === 'RUNNING');

  async function goesOn(numbers, counted) {
    await count.send(numbers, counted);
    await count.isRight();
    await count.forgetEvents();
  }

  before(async () => (count = await runningCount()));
  after(async () => {
    ui?.kill('SIGKILL');
    await count.tryCli('cancel', count.name);
    await count.tryCli('engine', 'stop');
  });

  it('starts once for two deploys at once, and a third changes nothing', async () => {
    assert.match(await count.cli('engine', 'install'), /Flink 1\.20 and its .* are installed/);
    const said = await Promise.all([count.cli('deploy', '.'), count.cli('deploy', '.')]);
    assert.deepEqual(said.sort(), [`${count.name}: started\n`, `${count.name}: unchanged\n`]);
    const { pid } = await count.status();
    await goesOn([1, 2, 3]);
    assert.equal(await count.cli('deploy', 'job.xml'), `${count.name}: unchanged\n`);

    const status = await count.status();
    assert.deepEqual([status.pid, status.state, status.where], [pid, 'running', 'local']);
    const [{ rows, restarts, lastCheckpoint }] = status.tasks;
    assert.deepEqual([rows, restarts], [3, 0]);
    assert.match(lastCheckpoint.path, /\.jobs-launch\/streams\/v1\/.*chk-/);
    await eventually(async () => (await count.status()).tasks[0].lag, 0, 30_000);
  });

  it('survives SIGKILL of its engine, and says what happened', async () => {
    process.kill(Number(childrenOf((await count.status()).pid)[0]), 'SIGKILL');
    await eventually(state, 'failed');
    const { status, stdout } = await count.tryCli('status', 'job.xml');
    assert.deepEqual([status, /Cause: .*engine was killed by SIGKILL/.test(stdout)], [1, true], stdout);

    assert.match(await count.cli('engine', 'start'), /The warm engine is running/);
    assert.match(await count.cli('engine', 'start'), /was already running/);
    assert.equal(await count.cli('deploy', '.'), `${count.name}: started\n`);
    await goesOn([4, 5]);
    assert.match(await count.cli('logs', count.name, '-v'), /Flink is the warm engine[^]*Going on from the state of/);
  });

  it("shows in Flink's web page, to the one browser that has the token", async () => {
    ui = startCli(['engine', 'ui'], { cwd: count.folder });
    const [address, origin] = await ui.waitFor(/(http:\/\/127\.0\.0\.1:\d+)\/\?token=\S+/);
    assert.equal((await fetch(`${origin}/jobs/overview`)).status, 403);
    const cookie = (await fetch(address, { redirect: 'manual' })).headers.get('set-cookie').split(';')[0];
    browse = (path, options) => fetch(origin + path, { ...options, headers: { cookie, ...options?.headers } });
    assert.equal((await fetch(address, { redirect: 'manual' })).status, 403);
    assert.equal((await browse('/jobs/overview', { headers: { origin: 'http://example.invalid' } })).status, 403);
    assert.match(await (await browse('/')).text(), /Apache Flink Web Dashboard/);
    assert.deepEqual(
      (await flinkJobs()).map(({ name }) => name),
      [count.name],
    );
  });

  it('goes on after a stop', async () => {
    assert.match((await count.tryCli('engine', 'stop')).stderr, /Jobs are running on the warm engine/);
    assert.match(await count.cli('stop', count.name), /: stopped[^]*has its state in file:.*savepoint-/);
    assert.match(await count.cli('stop', count.name), /: not running/);
    await count.cli('job.xml', '--detach');
    await goesOn([6, 7]);
  });

  it('keeps its state through an upgrade, which a dry run only announces', async () => {
    const { pid } = await count.status();
    count.edit('n > 0', 'n > 4');
    assert.equal(await count.cli('deploy', '.', '--dry-run'), `${count.name}: would be upgraded\n`);
    assert.equal((await count.status()).pid, pid);
    assert.equal(await count.cli('deploy', '.'), `${count.name}: upgraded\n`);
    await goesOn([3, 8], 5);
  });

  it('is left running by a new version with a mistake, or of another topic', async () => {
    const { pid } = await count.status();
    count.edit('FROM feed', 'FROM fede');
    const typo = await count.tryCli('deploy', '.');
    count.edit('FROM fede', 'FROM feed');
    assert.deepEqual([typo.status, /job\.xml:5:\d+: error: .*fede/.test(typo.stderr)], [2, true], typo.stderr);
    const moved = await count.tryCli('deploy', '.', '-D', 'datasource.db.table-name=public.total');
    assert.deepEqual([moved.status, /does not fit.*still running/.test(moved.stderr)], [1, true], moved.stderr);
    assert.equal((await count.status()).pid, pid);
  });

  it('comes back in the old version when its state does not fit the new one', async () => {
    const misfit = 'CAST(SUM(CAST(n AS DECIMAL(20, 2))) + MAX(n) AS INT)';
    count.edit('SUM(n)', misfit);
    const { status, stderr } = await count.tryCli('deploy', '.');
    count.edit(misfit, 'SUM(n)');
    assert.deepEqual([status, /state does not fit[^]*old version is running again\./.test(stderr)], [1, true], stderr);
    await goesOn([9, 10]);
  });

  it('does not outlive its killed process on the warm engine, and goes on', async () => {
    process.kill((await count.status()).pid, 'SIGKILL');
    await eventually(state, 'lost');
    await eventually(flinkJobs, []);
    assert.equal(await count.cli('deploy', '.'), `${count.name}: started\n`);
    await goesOn([11, 12]);
  });

  it("shows as cancelled when Flink's own API cancels it", async () => {
    const watch = startCli(['status', '--watch', count.name], { cwd: count.folder });
    await watch.waitFor(/: running/);
    await browse(`/jobs/${(await flinkJobs())[0].jid}?mode=cancel`, { method: 'PATCH' });
    assert.match((await watch.finished).stdout, /: cancelled/);
  });

  it('drops its state when told to', async () => {
    await count.cli('deploy', '.', '--fresh');
    await count.send([100]);
    await eventually(() => count.db.query('SELECT n FROM total'), [{ n: 100 }]);
    assert.match(await count.cli('cancel', count.name), /: cancelled/);
    assert.match(await count.cli('engine', 'stop'), /has stopped/);
  });

  it('has left its password in no file', () => {
    const home = join(count.folder, '.jobs-launch');
    const files = readdirSync(home, { recursive: true }).filter((name) => statSync(join(home, name)).isFile());
    assert.ok(files.some((name) => name.endsWith('run.log')));
    assert.deepEqual(
      files.filter((name) => readFileSync(join(home, name)).includes(count.db.password)),
      [],
    );
  });
});
