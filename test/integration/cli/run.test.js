import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { runCli, startCli } from '../../support/cli.js';
import { executeSql, writeJob } from '../../support/jobs.js';
import { freshTopic } from '../../support/kafka/topics.js';
import { kafka, postgres, startTimeout } from '../../support/servers.js';

describe('jobs-launch run and plan', function () {
  this.timeout(startTimeout);
  let db, topic, properties, sync;

  beforeEach(async () => {
    [db, topic] = await Promise.all([postgres(), freshTopic(['{"id":1,"price":1.239}', '{"id":2,"price":2}'])]);
    await db.query('CREATE TABLE t (id INT PRIMARY KEY, price DECIMAL(5, 2))');
    properties = {
      ...db.properties('db'),
      ...(await kafka()).properties('kafka'),
      'datasource.kafka.format': 'json',
      'datasource.kafka.scan.startup.mode': 'earliest-offset',
    };
    sync = writeJob(`<data-sync from="kafka" to="db" table="t" topic="${topic.name}"/>`, properties);
  });

  it('runs a sync with no Java to be found, and sums it up on stderr', async () => {
    const env = { PATH: '', JAVA_HOME: '', JOBS_LAUNCH_CACHE: join(sync.folder, 'cache') };
    const { status, stdout, stderr } = await runCli([sync.file, '--until-caught-up'], { env });
    assert.deepEqual([status, stdout], [0, ''], stderr);
    assert.match(stderr, /^data-sync\.kafka-to-db\.t: direct engine, since /m);
    assert.match(stderr, /: 2 events in [\d.]+ s \(2 upserts, 0 deletes, 0 skipped\)\.$/m);
    assert.match(stderr, /^warning: .*column "price".*\(1 in all\)\.$/m);
    assert.deepEqual(readdirSync(sync.folder).sort(), ['.jobs-launch', 'flink-jobs.properties', 'job.xml']);
  });

  it("gives the schema's mistakes together with those of datasources and the DSL", async () => {
    const body = '<data-sync form="kafka" to="dbb" table="t"/>\n<jdbc dataSource="db">SELECT #[ :a</jdbc>';
    const { status, stderr } = await runCli([writeJob(body, properties).file]);
    assert.equal(status, 2);
    assert.match(stderr, /:2:1: .*Did you mean "db"\?\n.*:2:12: .*Did you mean "from"\?\n.*:3:30: .*never closed/);
  });

  it("plans a sync's columns and SQL, with the long options only in the script", async () => {
    const [text, script] = [await runCli(['plan', sync.file]), await runCli(['plan', sync.file, '--format', 'sql'])];
    assert.match(text.stdout, /price +price +plain +sample +none +numeric\(5,2\)[^]*'spec' = '\{…\}'[^]*INSERT INTO t/);
    assert.match(script.stdout, /"dialect": "postgres"/);
  });

  for (const signal of ['SIGINT', 'SIGTERM']) {
    it(`commits and exits with 0 on ${signal}, and prints one document for --json`, async () => {
      const cli = startCli(['run', sync.file, '--json', '-q']);
      while ((await db.query('SELECT id FROM t')).length < 2 && cli.child.exitCode === null) await sleep(50);
      cli.kill(signal);
      const { status, stdout, stderr } = await cli.finished;
      assert.equal(status, 0, stderr);
      const result = JSON.parse(stdout);
      assert.deepEqual(Object.keys(result), ['status', 'syncs', 'flinkJobs', 'queries', 'saved']);
      assert.deepEqual([result.status, result.syncs[0].events], ['stopped', 2]);
      assert.doesNotMatch(stderr, /^(?!warning: )./m);
    });
  }

  it('exits with 1 when a signal leaves operates undone, and ends at once on a second signal', async () => {
    const jobOf = (seconds) =>
      writeJob(
        `<jdbc dataSource="db">SELECT pg_sleep(${seconds})</jdbc>\n<jdbc dataSource="db">INSERT INTO t VALUES (7, 7)</jdbc>`,
        properties,
      );
    const [patient, forced] = [2, 120].map((seconds) => startCli([jobOf(seconds).file, '-v']));
    await Promise.all([patient, forced].map((cli) => cli.waitFor(/pg_sleep/).then(() => cli.kill('SIGTERM'))));
    const { status, stderr } = await patient.finished;
    assert.equal(status, 1);
    assert.match(stderr, /job\.xml:3:1: error: The job was stopped before this was done/);
    await forced.waitFor(/Stopping/);
    await sleep(600);
    forced.kill('SIGTERM');
    assert.equal((await forced.finished).status, 143);
    assert.deepEqual(await db.query('SELECT * FROM t'), []);
  });

  it('plans a sync in each format, and writes nothing', async () => {
    const [text, sql, json] = await Promise.all(
      [[], ['--format', 'sql'], ['--json']].map((format) => runCli(['plan', sync.file, ...format])),
    );
    assert.match(text.stdout, /direct engine[^]*price +price .*numeric\(5,2\)[^]*INSERT INTO/);
    assert.match(sql.stdout, /^CREATE TEMPORARY TABLE[^]*^INSERT INTO[^]*;\n$/m);
    assert.equal(JSON.parse(json.stdout).operates[0].steps[0].engine, 'direct');
    for (const { status, stdout, stderr } of [text, sql, json]) {
      assert.equal(status, 0, stderr);
      assert.ok(!(stdout + stderr).includes(db.password));
    }
    assert.deepEqual(await db.query("SELECT tablename FROM pg_tables WHERE schemaname = 'public'"), [
      { tablename: 't' },
    ]);
    assert.deepEqual(readdirSync(sync.folder).sort(), ['flink-jobs.properties', 'job.xml']);
  });

  it('takes -c, -e, -D and -p', async () => {
    const job = writeJob(
      '<params><param name="id">1</param></params><jdbc dataSource="db" method="get" saveAs="got">SELECT CAST(:id AS TEXT) FROM t</jdbc>',
      { 'datasource.db.connector': 'broken' },
      {
        files: {
          'conf/flink-jobs.properties': 'datasource.db.connector=jdbc',
          'conf/flink-jobs-test.properties': `datasource.db.url=${db.url}`,
        },
      },
    );
    await db.query('INSERT INTO t VALUES (1, 1)');
    const login = ['-D', `datasource.db.username=${db.user}`, `-Ddatasource.db.password=${db.password}`];
    const args = ['-c', 'conf/flink-jobs.properties', '-e', 'test', ...login, '-p', 'id=a=b', '--json', 'job.xml'];
    const { stdout, stderr } = await runCli(args, { cwd: job.folder });
    assert.deepEqual(JSON.parse(stdout).saved, { got: 'a=b' }, stderr);
  });

  it('exits with 2 for a mistake and 1 for a failure, with a stack only for -v and no secret even then', async () => {
    const failing = writeJob(
      '<jdbc dataSource="db" method="get">SELECT CAST(:word || random() AS INT)</jdbc>',
      properties,
    );
    const password = ['-p', `word=${db.password}`];
    const [mistake, failure] = await Promise.all([
      runCli([writeJob(executeSql('CREATE TABLE t (id INT)', 'bd'), properties).file, '--json']),
      runCli([failing.file, ...password]),
    ]);
    const verbose = await runCli([failing.file, ...password, '-v']);
    assert.deepEqual([mistake.status, failure.status, verbose.status], [2, 1, 1]);
    const { status, errors } = JSON.parse(mistake.stdout);
    assert.deepEqual([status, errors.length, errors[0].line, errors[0].column], ['failed', 1, 2, 1]);
    assert.match(
      failure.stderr,
      /^\S+job\.xml:2:36: error: .*invalid input syntax for type integer: "\*{6}0\.\d+.*"\n$/,
    );
    assert.match(verbose.stderr, /^ +at /m);
    assert.ok(!verbose.stderr.includes(db.password));
  });
});

describe('jobs-launch usage', () => {
  for (const [args, message] of [
    [[], /Usage: jobs-launch/],
    [['valdate', 'x.xml'], /Did you mean "validate"/],
    [['missing.xml'], /missing\.xml/],
    [['x.xml', '--password=hunter2'], /unknown option '--password=…'\n[^2]*$/],
    [['x.xml', '--engine', 'fast'], /auto, direct, flink/],
    [['x.xml', '-D', 'hunter2'], /^error: Expected -D key=value[^2]*$/],
    [['plan', 'x.xml', '--json', '--format', 'sql'], /cannot be used with/],
  ]) {
    it(`exits with 2 for: ${args.join(' ') || 'no arguments'}`, async () => {
      const { status, stderr } = await runCli(args);
      assert.equal(status, 2);
      assert.match(stderr, message);
    });
  }

  it('prints its version', async () => {
    const { status, stdout } = await runCli(['--version']);
    assert.equal(status, 0);
    assert.match(stdout, /^\d+\.\d+\.\d+\n$/);
  });
});
