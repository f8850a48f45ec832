import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { freePort } from '../../../src/sandbox/free-port.js';
import { packageFile } from '../../../src/toolchain/package-file.js';
import { folderWith, propertiesText, runCli } from '../../support/cli.js';
import { executeSql, writeJob } from '../../support/jobs.js';
import { freshName, freshTopic } from '../../support/kafka/topics.js';
import { kafka, mariadb, postgres, startTimeout } from '../../support/servers.js';
import { prefixed } from '../../support/sync/sync-job.js';
import { hiveSite } from '../../support/systems/hive-metastore.js';
import { startStarrocksMock } from '../../support/systems/starrocks-mock.js';

describe('jobs-launch doctor', function () {
  this.timeout(startTimeout);
  const password = 'marker-Secret-42';
  const projectOf = (properties, files) =>
    folderWith({ 'flink-jobs.properties': propertiesText(properties), ...files });

  async function doctor(cwd, args = [], env = {}) {
    const { status, stdout, stderr } = await runCli(['doctor', '--json', '-v', ...args], { cwd, env });
    assert.ok(!(stdout + stderr).includes(password));
    const { findings } = JSON.parse(stdout);
    assert.ok(findings, stderr);
    for (const finding of findings) assert.ok(finding.status !== 'failed' || finding.fix, JSON.stringify(finding));
    const about = (subject) => findings.filter((finding) => finding.subject === subject);
    return {
      status,
      failed: findings.filter((finding) => finding.status === 'failed'),
      checks: (subject) => about(subject).map((finding) => `${finding.status} ${finding.check}`),
      said: (subject) =>
        about(subject)
          .map(({ detail, fix }) => `${detail} ${fix}`)
          .join('\n'),
    };
  }

  for (const [title, start] of Object.entries({ PostgreSQL: postgres, MariaDB: mariadb })) {
    it(`gives the GRANTs that make a sync run on ${title}, and writes nothing`, async () => {
      const [db, broker, topic] = await Promise.all([start(), kafka(), freshTopic(['{"id":1,"name":"tea"}'])]);
      const user = `user_${randomBytes(5).toString('hex')}`;
      await db.query('CREATE TABLE items (id int PRIMARY KEY, name text)');
      await db.query(
        start === postgres
          ? `CREATE ROLE ${user} LOGIN PASSWORD '${password}'; GRANT SELECT ON items TO ${user};
             DO $$ BEGIN EXECUTE format('REVOKE TEMP ON DATABASE %I FROM PUBLIC', current_database()); END $$`
          : `CREATE USER ${user}@'127.0.0.1' IDENTIFIED BY '${password}'; GRANT SELECT ON items TO ${user}@'127.0.0.1'`,
      );
      const { folder, file } = writeJob(`<data-sync from="kafka" to="db" table="items" topic="${topic.name}"/>`, {
        ...prefixed('datasource.kafka.', { ...broker.options, format: 'json', 'scan.startup.mode': 'earliest-offset' }),
        ...prefixed('datasource.db.', { ...db.options, username: user, password }),
        'data.sync.group_id_prefix': freshName('group'),
      });
      const before = await doctor(folder);
      assert.equal(before.status, 1);
      assert.deepEqual(before.checks('Datasource db').slice(0, 5), [
        'ok reachable',
        'ok login',
        'ok table items',
        'failed rights on items',
        'failed rights on jobs_launch_offsets',
      ]);
      assert.match(before.said('Datasource db'), /lacks INSERT, UPDATE, DELETE\./);
      await assert.rejects(db.query('SELECT * FROM jobs_launch_offsets'), /exist/);
      assert.deepEqual(await db.query('SELECT * FROM items'), []);

      for (const { fix } of before.failed) await db.query(fix.replace(/^Run: /, ''));
      const after = await doctor(folder);
      assert.deepEqual([after.status, after.failed], [0, []]);
      assert.deepEqual(after.checks('Datasource kafka').slice(0, 4), [
        'ok reachable',
        'ok login',
        `ok topic ${topic.name}`,
        `ok rights on ${topic.name}`,
      ]);
      assert.deepEqual(after.checks('This machine'), ['ok Java', 'ok Maven', 'ok cache']);
      const run = await runCli([file, '--until-caught-up']);
      assert.equal(run.status, 0, run.stderr);
      assert.deepEqual(
        (await db.query('SELECT name FROM items')).map(({ name }) => name),
        ['tea'],
      );
    });
  }

  it('tells a server that is down from a wrong login and a wrong setting, for each kind of datasource', async () => {
    const [db, maria, port, starrocks] = await Promise.all([postgres(), mariadb(), freePort(), startStarrocksMock({})]);
    const datasources = {
      down: { ...db.options, url: `jdbc:postgresql://127.0.0.1:${port}/x?password=${password}` },
      locked: { ...db.options, password },
      elsewhere: { ...maria.options, url: maria.url.replace(/db_\w+/, 'no_such') },
      unset: { ...db.options, password: '${DOCTOR_TEST_UNSET}' },
      broker: { connector: 'kafka', 'properties.bootstrap.servers': `127.0.0.1:${port}` },
      hive: { type: 'hive', 'hive-conf-dir': 'conf' },
      changes: {
        connector: 'mysql-cdc',
        hostname: '127.0.0.1',
        port: new URL(maria.url.slice(5)).port,
        username: maria.user,
        password,
      },
      stars: { ...starrocks.options, 'table-name': 'absent' },
      other: { connector: 'jdbc', url: 'jdbc:h2:mem:' },
    };
    const properties = Object.entries(datasources).map(([name, options]) => prefixed(`datasource.${name}.`, options));
    const files = {
      'conf/hive-site.xml': hiveSite(port),
      'job.xml': '<flink-jobs><jdbc dataSource="down">SELECT 1</jdbc></flink-jobs>',
    };
    const { status, checks, said } = await doctor(projectOf(Object.assign({}, ...properties), files)).finally(
      starrocks.close,
    );
    assert.equal(status, 1);
    for (const [name, expected, advice] of [
      ['down', ['failed reachable'], /Start the server, or correct datasource.down.url/],
      ['locked', ['ok reachable', 'failed login'], /Correct datasource.locked.username or datasource.locked.password/],
      ['elsewhere', ['ok reachable', 'failed login'], /no_such.*Create the database/],
      ['unset', ['failed settings'], /DOCTOR_TEST_UNSET/],
      ['broker', ['failed reachable'], /datasource.broker.properties.bootstrap.servers/],
      ['hive', ['failed reachable'], new RegExp(`127.0.0.1:${port}.*datasource.hive.hive-conf-dir`)],
      ['changes', ['ok reachable', 'failed login'], /datasource.changes.password/],
      ['stars', ['ok reachable', 'ok login', 'failed table absent'], /has no table "absent"/],
      ['other', ['warning driver'], /flink.dependencies/],
    ]) {
      assert.deepEqual(checks(`Datasource ${name}`), expected, name);
      assert.match(said(`Datasource ${name}`), advice);
    }
    assert.deepEqual(checks('Job job.xml'), ['skipped plan']);
  });

  it('names the topics, tables and files that jobs miss, with the near miss, as text', async () => {
    const [db, broker, topic] = await Promise.all([postgres(), kafka(), freshTopic()]);
    await db.query('CREATE TABLE totals (id int)');
    const { folder } = writeJob(
      [
        executeSql(`CREATE TABLE events (id INT) WITH ('topic' = '${topic.name}x')`, 'kafka'),
        executeSql(
          "CREATE TABLE lines (id INT) WITH ('connector' = 'filesystem', 'format' = 'csv', 'path' = 'lines.csv')",
        ),
        executeSql('CREATE TABLE total (id INT); CREATE TABLE unused (id INT); CREATE TABLE made (id INT)', 'db'),
        '<jdbc dataSource="db">CREATE TABLE made (id int)</jdbc>',
        executeSql('INSERT INTO total SELECT id FROM events JOIN lines USING (id) JOIN made USING (id)'),
      ].join('\n'),
      { ...broker.properties('kafka'), ...db.properties('db'), 'datasource.spare.connector': 'kafka' },
      {
        files: {
          'sync.xml': '<flink-jobs>\n<create-table dataSource="db" tableName="totls"/></flink-jobs>',
          'broken.xml': '<flink-jobs><jdbc/></flink-jobs>',
        },
      },
    );
    const { status, stdout } = await runCli(['doctor', '.'], { cwd: folder });
    assert.equal(status, 1);
    assert.match(stdout, /FAILED +table total +.*Did you mean "totals"\?\n +Fix: Create the table/);
    assert.match(stdout, new RegExp(`FAILED +topic ${topic.name}x +.*Did you mean "${topic.name}"`));
    assert.match(stdout, /FAILED +path .*lines.csv/);
    assert.match(stdout, /Job sync.xml\n +FAILED +plan +sync.xml:2:1: .*no table "totls"/);
    assert.match(stdout, /Job broken.xml\n +FAILED +file +broken.xml:1:/);
    assert.doesNotMatch(stdout, /unused|made|spare/);
  });

  it('asks a mock cluster for its version and slots, and names what keeps it out', async () => {
    const answers = {
      '/config': { 'flink-version': '1.17.2' },
      '/overview': { 'slots-total': 4, 'slots-available': 0 },
    };
    const server = createServer(({ url, headers }, response) => {
      response.statusCode = headers.authorization === `Bearer ${password}` ? 200 : 401;
      response.end(JSON.stringify(answers[url] ?? {}));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    try {
      const folder = projectOf({ 'rest.address': `127.0.0.1:${server.address().port}` });
      const [out, within, gateway] = await Promise.all([
        doctor(folder),
        doctor(folder, ['-D', `rest.token=${password}`]),
        doctor(projectOf({ 'sql-gateway.url': `http://127.0.0.1:${await freePort()}` })),
      ]);
      assert.match(out.said('Cluster'), /Set rest.username and rest.password, or rest.token/);
      assert.deepEqual(within.checks('Cluster'), ['ok job manager', 'failed version', 'warning slots']);
      assert.match(within.said('Cluster'), /Flink 1.17.2[^]*0 of 4 free/);
      assert.deepEqual(gateway.checks('Cluster'), ['failed gateway']);
    } finally {
      server.close();
    }
  });

  it('says how to get Maven and a cache, and installs nothing', async () => {
    const cache = folderWith({ file: '' });
    const env = { PATH: folderWith(), MAVEN_HOME: '', JOBS_LAUNCH_CACHE: `${cache}/file/cache` };
    const { status, checks, said } = await doctor(projectOf({}), [], env);
    assert.equal(status, 1);
    assert.deepEqual(checks('This machine').slice(1), ['failed Maven', 'failed cache']);
    assert.match(said('This machine'), /Run: .*install maven[^]*JOBS_LAUNCH_CACHE/);
    assert.deepEqual(readdirSync(cache), ['file']);
  });

  it('finds nothing wrong with an example that needs no server', async () => {
    const { status, checks } = await doctor(packageFile('.'), ['jobs/files-sales-by-city.xml']);
    assert.equal(status, 0);
    assert.deepEqual(checks('Job jobs/files-sales-by-city.xml'), ['ok plan']);
    assert.deepEqual(
      checks('Datasource files').map((check) => check.replace(/ \/.*\//, ' ')),
      ['ok path stores.csv', 'ok path sales.csv'],
    );
  });
});
