import assert from 'node:assert/strict';
import { readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../../../../src/sandbox/free-port.js';
import { packageFile } from '../../../../src/toolchain/package-file.js';
import { folderWith, runCli } from '../../../support/cli.js';
import { startOwnFlink } from '../../../support/flink/own-flink.js';
import { executeSql, mistakesOf, writeJob } from '../../../support/jobs.js';
import { postgres, startTimeout } from '../../../support/servers.js';
import { hiveSite, startHiveMetastore } from '../../../support/systems/hive-metastore.js';

describe('Hive, on a real metastore', function () {
  this.timeout(startTimeout);
  const example = (name) => packageFile(`jobs/systems/${name}.xml`);
  let metastore, flink, db, properties;
  const jobOf = (operates, { root, folder = metastore.folder, files } = {}) =>
    writeJob(
      [executeSql('CREATE CATALOG hive', 'warehouse'), ...operates].join('\n'),
      {
        'datasource.warehouse.type': 'hive',
        'datasource.warehouse.hive-conf-dir': folder,
        ...db.properties('reports'),
      },
      { root, files },
    );
  const days = async () =>
    (await db.query('SELECT shipped_on::text, count FROM daily_shipments ORDER BY 1')).map((row) =>
      Object.values(row).join(' '),
    );

  before(async () => {
    db = await postgres();
    metastore = await startHiveMetastore();
    flink = await startOwnFlink({ connectors: ['hive', 'jdbc'], jdbcUrls: [db.url] });
    properties = {
      HIVE_CONF_DIR: metastore.folder,
      REPORTS_URL: db.url,
      REPORTS_USER: db.user,
      REPORTS_PASSWORD: db.password,
    };
    await flink.launch({ file: example('hive-load-shipments') }, { properties });
    await db.query('CREATE TABLE daily_shipments (shipped_on date PRIMARY KEY, count bigint)');
  });
  after(() => Promise.all([flink?.close(), metastore?.stop()]));
  beforeEach(() =>
    db.query("TRUNCATE daily_shipments; INSERT INTO daily_shipments VALUES ('2024-02-29', 9), ('2024-03-15', 9)"),
  );

  it('counts the days of a partitioned table into PostgreSQL, by the command alone', async () => {
    const table = join(metastore.folder, 'warehouse/shipments');
    assert.deepEqual(
      readdirSync(table).filter((name) => !name.startsWith('.')),
      ['02-29', '03-01', '03-02', '03-31', '04-01'].map((day) => `shipped_on=2024-${day}`),
    );
    const env = { ...properties, JOBS_LAUNCH_HOME: folderWith() };
    const { status, stderr } = await runCli([example('hive-daily-shipments')], { env });
    assert.equal(status, 0, stderr);
    assert.doesNotMatch(stderr, /warn|SLF4J/i);
    assert.deepEqual(await days(), ['2024-02-29 9', '2024-03-01 3', '2024-03-02 1', '2024-03-31 2']);
  });

  it('finds a typo in the INSERT, or in the Hive query, before the DELETE', async () => {
    const text = readFileSync(example('hive-daily-shipments'), 'utf8');
    const files = { 'flink-jobs.properties': readFileSync(packageFile('jobs/systems/flink-jobs.properties')) };
    for (const [right, wrong, expected] of [
      ['FROM days', 'FROM dayz', /^28:\d+: .*'dayz' not found.*Did you mean "days"/],
      ['from shipments', 'from shipment', /^21:10: .*'shipment' not found/],
    ]) {
      const job = writeJob(text.replace(right, wrong), {}, { files });
      assert.match((await mistakesOf(flink.launch(job, { properties }))).join('\n'), expected);
      assert.deepEqual(await days(), ['2024-02-29 9', '2024-03-15 9']);
    }
  });

  it('stores nothing in the metastore while it checks a job', async () => {
    const inHive = (sql) => executeSql(sql, undefined, 'catalog="hive"');
    const refused = jobOf([
      inHive("CREATE TABLE early (id INT) WITH ('connector' = 'hive')"),
      executeSql('CREATE VIEW hive.`default`.early_view AS SELECT 1 AS one'),
      executeSql('SELECT nothing FROM hive.`default`.shipments'),
    ]);
    assert.match((await mistakesOf(flink.launch(refused)))[0], /^5:\d+: Column 'nothing' not found/);
    const { queries } = await flink.launch(jobOf([inHive('SHOW TABLES')]));
    assert.deepEqual(
      queries[0].rows.flat().filter((name) => name.startsWith('early')),
      [],
    );
  });

  it("takes COUNT(*) wherever Hive's module comes first, and knows that a Hive table ends", async () => {
    const { queries, warnings } = await flink.launch(
      jobOf([
        '<sql-query saveAs="cities" catalog="hive">SELECT city, COUNT( * ) AS n FROM shipments GROUP BY city</sql-query>',
        executeSql('LOAD MODULE hive; USE MODULES hive, core'),
        "<sql-query>SELECT n, 'count(*)', soundex(city) FROM cities WHERE city = 'Harbin'</sql-query>",
        '<sql-query catalog="hive">SELECT Count(*) FROM shipments</sql-query>',
      ]),
      { untilCaughtUp: true },
    );
    assert.deepEqual(
      queries.map(({ rows }) => rows),
      [[['4', 'count(*)', 'H615']], [['8']]],
    );
    assert.deepEqual(warnings, []);
  });

  it('writes and reads ORC and Parquet tables', async () => {
    const operates = ['orc', 'parquet'].map((format) =>
      executeSql(
        `CREATE TABLE in_${format} (id BIGINT, city STRING)
         WITH ('connector' = 'hive', 'hive.storage.file-format' = '${format}');
         INSERT INTO in_${format} VALUES (1, '厦门');
         SELECT * FROM in_${format}`,
        undefined,
        'catalog="hive"',
      ),
    );
    const { queries } = await flink.launch(jobOf(operates, { root: 'runtimeMode="BATCH"' }));
    assert.deepEqual(
      queries.map(({ rows }) => rows),
      [[['1', '厦门']], [['1', '厦门']]],
    );
    for (const [format, magic] of Object.entries({ orc: 'ORC', parquet: 'PAR' })) {
      const folder = join(metastore.folder, `warehouse/in_${format}`);
      const file = readdirSync(folder).find((name) => name.startsWith('part-'));
      assert.equal(readFileSync(join(folder, file), 'latin1').slice(0, 3), magic);
    }
  });

  it("gives the way out of what Hive's module cannot do, and refuses an unknown option", async () => {
    await flink.launch(
      jobOf([
        executeSql(
          'CREATE VIEW counted AS SELECT city, COUNT(*) AS n FROM shipments GROUP BY city',
          undefined,
          'catalog="hive"',
        ),
      ]),
    );
    const mistakes = await mistakesOf(
      flink.launch(
        jobOf([
          executeSql('LOAD MODULE hive; USE MODULES hive, core'),
          '<sql-query catalog="hive">SELECT * FROM counted</sql-query>',
          '<sql-query catalog="hive">SELECT MAX(n) FROM (SELECT COUNT(1) AS n FROM shipments GROUP BY city)</sql-query>',
          executeSql("CREATE CATALOG other WITH ('hive-versoin' = '2.3.10')", 'warehouse'),
        ]),
      ),
    );
    assert.match(mistakes[0], /^4:\d+: .*refuses COUNT\(\*\), even in a stored view/);
    assert.match(mistakes[1], /^5:\d+: [^]*aggregates take no updates/);
    assert.match(mistakes[2], /^6:\d+: [^]*hive-versoin/);
  });

  it("says that Hive's own dialect is not there", async () => {
    const job = jobOf([executeSql("SET 'table.sql-dialect' = 'hive'; SELECT 1", undefined, 'catalog="hive"')]);
    assert.match((await mistakesOf(flink.launch(job)))[0], /^3:\d+: .*Hive's own dialect needs/);
  });

  it('names a metastore that is down, and a hive-conf-dir without its settings', async () => {
    const port = await freePort();
    const job = jobOf([], { folder: 'conf', files: { 'conf/hive-site.xml': hiveSite(port) } });
    await assert.rejects(
      flink.launch(job),
      new RegExp(`job.xml:2:\\d+: Cannot reach datasource "hive" at 127.0.0.1:${port}`),
    );
    const site = join(job.folder, 'conf/hive-site.xml');
    writeFileSync(site, `<configuration><!-- ${hiveSite(port)} --></configuration>`);
    assert.match((await mistakesOf(flink.launch(job)))[0], /^2:\d+: .*must set hive.metastore.uris/);
    rmSync(site);
    assert.match((await mistakesOf(flink.launch(job)))[0], /^2:\d+: .*there is no .*conf.hive-site.xml/);
  });
});
