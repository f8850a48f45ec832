// The built command, with a Flink of its own.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, readdirSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { flinkBundle } from '../../../src/flink/connectors/bundles.js';
import { packageFile } from '../../../src/toolchain/package-file.js';
import { resolveJars } from '../../../src/toolchain/resolve-jars.js';
import { runProgram } from '../../../src/toolchain/run-program.js';
import { folderWith, runCli, startCli } from '../../support/cli.js';
import { executeSql, writeJob } from '../../support/jobs.js';
import { freshName, freshTopic } from '../../support/kafka/topics.js';
import { kafka, postgres, sandboxOptions, startTimeout } from '../../support/servers.js';
import { setTimeout as sleep } from 'node:timers/promises';

describe('jobs on the local engine', function () {
  this.timeout(startTimeout);
  const started = [];
  afterEach(() => started.splice(0).forEach((cli) => cli.kill('SIGKILL')));

  function start(args) {
    const cli = startCli(args);
    started.push(cli);
    return cli;
  }

  async function until(cli, condition) {
    while (!(await condition())) {
      assert.equal(cli.child.exitCode, null, cli.output.stderr);
      await sleep(200);
    }
  }

  it('print the table of the example that needs no server, from any folder', async () => {
    const options = { cwd: tmpdir(), env: { JOBS_LAUNCH_HOME: folderWith() } };
    const { status, stdout, stderr } = await runCli(
      [packageFile('jobs/files-sales-by-city.xml'), '-p', 'region=south', '-q'],
      options,
    );
    assert.deepEqual([status, stderr], [0, '']);
    assert.equal(
      stdout,
      'city     sales  revenue\n-------  -----  -------\nXiamen       3   452.24\nKunming      1    18.75\n',
    );
  });

  it('go on after SIGKILL with their aggregates, run only once at a time, and leave no secret behind', async () => {
    const [db, broker, topic] = await Promise.all([postgres(), kafka(), freshTopic(['{"n":1}', '{"n":2}'])]);
    await db.query('CREATE TABLE total (id INT PRIMARY KEY, n INT)');
    const group = freshName('group');
    const source = `'topic' = '${topic.name}', 'format' = 'json', 'scan.startup.mode' = 'earliest-offset', 'properties.group.id' = '${group}'`;
    const job = writeJob(
      [
        executeSql(`CREATE TABLE feed (n INT) WITH (${source})`, 'kafka'),
        executeSql('CREATE TABLE total (id INT PRIMARY KEY NOT ENFORCED, n INT)', 'db'),
        executeSql('INSERT INTO total SELECT 1, SUM(n) FROM feed'),
      ].join('\n'),
      { ...db.properties('db'), ...broker.properties('kafka') },
    );

    const first = start([job.file, '-v']);
    await until(first, async () => (await topic.groupOffsets(group))[0] === 2);
    assert.ok(!execFileSync('ps', ['-eww', '-o', 'args'], { encoding: 'utf8' }).includes(db.password));
    const twin = await runCli([job.file]);
    assert.equal(twin.status, 1);
    assert.match(twin.stderr, /error: job is already running, as process \d+/);
    first.kill('SIGKILL');
    await first.finished;

    // A launch that started over could no longer reach the sum.
    await topic.send(['{"n":4}']);
    await topic.deleteBefore(2);
    const second = start([job.file]);
    await until(second, async () => (await db.query('SELECT n FROM total'))[0].n !== 3);
    second.kill('SIGINT');
    const { status, stderr } = await second.finished;
    assert.equal(status, 0, stderr);
    assert.match(stderr, /Going on from the state of [^]*Stopped\. The next launch goes on from here/);
    assert.deepEqual(await db.query('SELECT n FROM total'), [{ n: 7 }]);

    const home = join(job.folder, '.jobs-launch');
    const files = readdirSync(home, { recursive: true })
      .map((name) => join(home, name))
      .filter((path) => statSync(path).isFile());
    assert.ok(files.some((path) => path.endsWith('_metadata')) && files.some((path) => path.includes('log')));
    assert.deepEqual(
      files.filter((path) => readFileSync(path).includes(db.password)),
      [],
    );
    assert.match(first.output.stderr, /'password' = '\*{6}'/);
    assert.ok(!first.output.stderr.includes(db.password));
    assert.equal(statSync(home).mode & 0o077, 0);
  });

  it("run a user's own program, which gets the job as its argument", async () => {
    const program = `public class App {
      public static void main(String[] args) throws Exception {
        var env = org.apache.flink.streaming.api.environment.StreamExecutionEnvironment.getExecutionEnvironment();
        env.fromData(args).print();
        env.execute("app");
      }
    }`;
    const job = writeJob(
      '<params><param name="day">1</param></params>',
      {},
      { root: 'jar="app.jar" class="App" serviceName="load"', files: { 'App.java': program } },
    );
    const classpath = (await resolveJars([flinkBundle], sandboxOptions)).join(delimiter);
    await runProgram('javac', ['-cp', classpath, '-d', 'classes', 'App.java'], { cwd: job.folder });
    await runProgram('jar', ['cf', 'app.jar', '-C', 'classes', '.'], { cwd: job.folder });
    const { status, stdout, stderr } = await runCli([job.file, '-p', 'day=2']);
    assert.equal(status, 0, stderr);
    assert.deepEqual(JSON.parse(stdout), { serviceName: 'load', params: { day: '2' } });
  });
});
