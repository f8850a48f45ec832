import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { load } from '../../../src/index.js';
import { executeSql, mistakesOf, planJob, writeJob } from '../../support/jobs.js';

// Nothing listens at these addresses, so a plan that connected would fail.
const properties = {
  'datasource.db.connector': 'jdbc',
  'datasource.db.url': 'jdbc:postgresql://127.0.0.1:1/db',
  'datasource.db.password': "it's-s3cret",
  'datasource.db.sink.max-retries': '1',
  'datasource.kafka.connector': 'kafka',
  'datasource.kafka.properties.bootstrap.servers': '127.0.0.1:1',
};

const jobOf = (lines, more = {}, options = {}) =>
  writeJob([lines].flat().join('\n'), { ...properties, ...more }, options);
const oneLine = (sql) => sql.replace(/\s+/g, ' ').replace(/\( /g, '(').replace(/ \)/g, ')');

async function sqlOf(lines, options) {
  const { operates } = await planJob(jobOf(lines), options);
  return operates.flatMap(({ steps }) => steps.map(({ sql }) => oneLine(sql)));
}

describe('plan', () => {
  it("merges a datasource under the statement's own options, adds table-name, and masks the password", async () => {
    assert.deepEqual(
      await sqlOf(executeSql("CREATE TABLE shop.`order` (id INT) WITH ('sink.max-retries' = '5')", 'db')),
      [
        "CREATE TABLE shop.`order` (id INT) WITH ('connector' = 'jdbc', 'url' = 'jdbc:postgresql://127.0.0.1:1/db', " +
          "'password' = '******', 'table-name' = 'order', 'sink.max-retries' = '5')",
      ],
    );
  });

  it('keeps a table-name that is given, and adds none for Kafka', async () => {
    const [own, kafka] = await sqlOf([
      executeSql("CREATE TABLE t (id INT) WITH ('table-name' = 'real')", 'db'),
      executeSql('CREATE TABLE k (id INT)', 'kafka'),
    ]);
    assert.deepEqual(own.match(/'table-name' = '\w+'/g), ["'table-name' = 'real'"]);
    assert.doesNotMatch(kafka, /table-name/);
  });

  it('drops the options of the other role with dataSourceFilter', async () => {
    const [source, sink] = await sqlOf(
      ['source', 'sink'].map((role) => executeSql(`CREATE TABLE ${role} (id INT)`, 'db', `dataSourceFilter="${role}"`)),
    );
    assert.doesNotMatch(source, /sink\.max-retries/);
    assert.match(sink, /sink\.max-retries/);
  });

  it('bounds Kafka tables for untilCaughtUp, but keeps an end of their own', async () => {
    const ends = ['', " WITH ('scan.bounded.mode' = 'unbounded')", " WITH ('scan.bounded.mode' = 'group-offsets')"];
    const sql = await sqlOf(
      ends.map((own, n) => executeSql(`CREATE TABLE t${n} (id INT)${own}`, 'kafka')),
      { untilCaughtUp: true },
    );
    assert.deepEqual(
      sql.map((text) => [...text.matchAll(/bounded.mode' = '(.*?)'/g)].map((match) => match[1]).join()),
      ['latest-offset', 'latest-offset', 'group-offsets'],
    );
  });

  it('sends DELETE and UPDATE to the database with bound values, between statements for Flink', async () => {
    const job = jobOf(executeSql('DELETE FROM t WHERE a = :a #[AND b = :b]; SHOW TABLES; UPDATE t SET a = :a', 'db'));
    assert.deepEqual((await planJob(job, { params: { a: "x'y" } })).operates[0].steps, [
      { kind: 'database', datasource: 'db', sql: 'DELETE FROM t WHERE a = $1', values: ["x'y"] },
      { kind: 'flink', sql: 'SHOW TABLES' },
      { kind: 'database', datasource: 'db', sql: 'UPDATE t SET a = $1', values: ["x'y"] },
    ]);
  });

  it('declares a table from its columns when smart mode is off', async () => {
    const columns = '<column name="id">INT</column><column name="value">STRING</column>';
    const [sql] = await sqlOf(
      `<create-table dataSource="db" tableName="t" bindTableName="real" primaryKey="ID" smart="false">${columns}</create-table>`,
    );
    assert.match(
      sql,
      /^CREATE TABLE t \(id INT, `value` STRING, PRIMARY KEY \(id\) NOT ENFORCED\) WITH .*'table-name' = 'real'\)$/,
    );
  });

  it('leads an operate into its catalog and back, and warns of a USE CATALOG that would not last', async () => {
    const lines = [
      executeSql('USE sales'),
      '<sql-query catalog="lake" saveAs="v">SELECT 1</sql-query>',
      executeSql('USE CATALOG lake'),
    ];
    assert.deepEqual(await sqlOf(lines), [
      'USE sales',
      'USE CATALOG lake',
      'CREATE TEMPORARY VIEW default_catalog.sales.v AS SELECT 1',
      'USE default_catalog.sales',
      'USE CATALOG lake',
      'USE default_catalog.sales',
    ]);
    const { operates } = await planJob(jobOf(lines));
    assert.deepEqual(
      operates.map(({ warnings }) => warnings.length),
      [0, 0, 1],
    );
  });

  it('skips by when, defers what needs a result, and runs and writes nothing', async () => {
    const job = jobOf([
      '<params><param name="day">old</param><param name="mode">quick</param></params>',
      executeSql('SELECT :day'),
      `<bsh saveAs="unused" when=":mode == 'full'"><java>return 1;</java></bsh>`,
      '<jdbc dataSource="db" method="get" saveAs="day">SELECT MAX(day) FROM t</jdbc>',
      executeSql('SELECT :day'),
      executeSql('SELECT 1', undefined, 'when=":day.x != null"'),
      executeSql("SELECT ':day', :days, :unused"),
    ]);
    const { operates } = await planJob(job);
    assert.deepEqual(
      operates.map(({ status }) => status),
      ['planned', 'skipped', 'planned', 'deferred', 'deferred', 'planned'],
    );
    assert.equal(operates[0].steps[0].sql, "SELECT 'old'");
    assert.equal(operates[3].reason, 'it needs day, which the operate at line 5 saves');
    assert.deepEqual(readdirSync(job.folder).sort(), ['flink-jobs.properties', 'job.xml']);
  });

  it("puts the job's configuration over the properties, and its attributes and options over both", async () => {
    const job = jobOf(
      [
        '<configuration>table.local-time-zone=UTC, parallelism.default=2</configuration>',
        '<options><option key="parallelism">3</option></options>',
        executeSql('SELECT 1'),
      ],
      { 'table.local-time-zone': 'Asia/Shanghai', 'pipeline.name': 'n', 'execution.runtime-mode': 'BATCH' },
      { root: 'runtimeMode="AUTOMATIC"' },
    );
    assert.deepEqual((await planJob(job)).settings, {
      'table.local-time-zone': 'UTC',
      'pipeline.name': 'n',
      'parallelism.default': '3',
      'execution.runtime-mode': 'streaming',
    });
  });

  it('masks a secret that a param brings into a statement', async () => {
    const [sql] = await sqlOf(executeSql("SET 's3.secret-key' = :x"), { params: { x: 'k3y-k3y' } });
    assert.equal(sql, "SET 's3.secret-key' = '******'");
  });

  it('warns of a param that no operate uses', async () => {
    const { warnings } = await load(jobOf(executeSql('SELECT :firstDay, :a.b')).file, {
      params: { firstDai: 1, 'a.b': 2 },
    });
    assert.deepEqual(
      warnings.map(({ message }) => message),
      ['No operate uses the param "firstDai". Did you mean "firstDay"?'],
    );
  });

  it('gives the mistakes of all operates at once', async () => {
    const mistakes = await mistakesOf(
      planJob(
        jobOf([
          executeSql('CREATE TABLE t (id INT)', 'dbb'),
          executeSql('SELECT * FROM #table'),
          executeSql('DELETE FROM t'),
          executeSql("CREATE TABLE s (id INT) WITH ('connector' = 'doris')"),
          executeSql("CREATE TABLE s (id INT) WITH ('connector' = 'jdbc', 'url' = 'jdbc:h2:mem:')"),
          executeSql("CREATE CATALOG lake WITH ('type' = 'paimon')"),
          '<jdbc dataSource="kafka">SELECT 1</jdbc>',
          '<sql-query>INSERT INTO t VALUES (1)</sql-query>',
        ]),
      ),
    );
    const expected = [
      /^2:1: .*"dbb".*Did you mean "db"/,
      /^3:\d+: .*#table/,
      /^4:\d+: DELETE goes to the database/,
      /^5:\d+: .*no jar for the connector "doris".*flink\.dependencies/,
      /^6:\d+: .*no driver for jdbc:h2:.*flink\.dependencies/,
      /^7:\d+: .*no jar for the catalog type "paimon".*flink\.dependencies/,
      /^8:1: <jdbc> needs a JDBC datasource/,
      /^9:\d+: Expected a query, but found "INSERT"/,
    ];
    assert.equal(mistakes.length, expected.length, mistakes.join('\n'));
    expected.forEach((pattern, index) => assert.match(mistakes[index], pattern));
  });

  describe('of a job with a jar', () => {
    const files = { 'app.jar': '' };

    it('hands a flink-jobs program the job as its one argument', async () => {
      const job = jobOf(
        [
          "<configuration>pipeline.name='a, b'</configuration>",
          '<params><param name="day">1</param></params>',
          executeSql('SELECT :day', 'db'),
        ],
        { 'flink.jobs.default.class': 'app.Main' },
        { root: 'jar="app.jar" serviceName="load" runtimeMode="BATCH"', files },
      );
      const [{ jar, mainClass, args }] = (await planJob(job)).operates[0].steps;
      assert.deepEqual([jar, mainClass], [join(job.folder, 'app.jar'), 'app.Main']);
      assert.deepEqual(
        args.map((text) => JSON.parse(text)),
        [
          {
            serviceName: 'load',
            runtimeMode: 'BATCH',
            configuration: "pipeline.name='a, b'",
            params: { day: '1' },
            operates: [{ type: 'ExecuteSql', dataSource: 'db', script: 'SELECT :day' }],
          },
        ],
      );
    });

    it('gives any other program no argument', async () => {
      const job = jobOf('', { 'flink.jobs.default.jar': 'app.jar' }, { files });
      assert.deepEqual((await planJob(job)).operates[0].steps[0].args, []);
    });

    it('runs operates itself, and leaves unknown connectors to the jar', async () => {
      const job = jobOf(
        executeSql("CREATE TABLE t (id INT) WITH ('connector' = 'mine')"),
        {},
        { root: 'jar="app.jar"', files },
      );
      assert.equal((await planJob(job)).operates[0].type, 'ExecuteSql');
    });

    it('names a jar or a service that is missing', async () => {
      assert.match((await mistakesOf(planJob(jobOf('', {}, { root: 'jar="app.jar"' }))))[0], /app\.jar does not exist/);
      assert.match(
        (await mistakesOf(planJob(jobOf('', {}, { root: 'serviceName="x"' }))))[0],
        /needs a jar, or the module x\.js/,
      );
    });
  });
});
