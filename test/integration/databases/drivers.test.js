import assert from 'node:assert/strict';
import { configOf } from '../../../src/config/load-config.js';
import { openDatabase } from '../../../src/databases/dialects.js';
import { openThroughDriver } from '../../../src/databases/jdbc/driver-database.js';
import { flinkTypeOf } from '../../../src/databases/metadata/type-mapping.js';
import { postgresBundle } from '../../../src/flink/connectors/stock.js';
import { freePort } from '../../../src/sandbox/free-port.js';
import { resolveJars } from '../../../src/toolchain/resolve-jars.js';
import { launchJob, mistakesOf, writeJob } from '../../support/jobs.js';
import { mariadb, postgres, sandboxOptions, startTimeout } from '../../support/servers.js';
import { h2 } from '../../support/systems/h2.js';

describe('a database through its JDBC driver', function () {
  this.timeout(startTimeout);

  const shared = 'b int NOT NULL, a bigint NOT NULL, c smallint DEFAULT 1, d varchar(9), e decimal(12, 3), f date';
  for (const [title, start, own] of [
    [
      'PostgreSQL',
      postgres,
      'g boolean, h timestamp(3), i time(2), j real, k double precision, l bytea, m int GENERATED ALWAYS AS (b + 1) STORED',
    ],
    [
      'MariaDB',
      mariadb,
      'h datetime(3), i time(2), j float, k double, l blob, m int AS (b + 1) STORED, n int unsigned',
    ],
  ]) {
    it(`describes a table of ${title} as that database's own getter does`, async () => {
      const db = await start();
      await db.query(`CREATE TABLE a_b (${shared}, ${own}, PRIMARY KEY (a, b)); CREATE TABLE axb (stray int)`);
      const datasource = { name: 'db', options: db.options };
      const classpath = await resolveJars([postgresBundle], sandboxOptions);
      const databases = await Promise.all([openThroughDriver(datasource, { classpath }), openDatabase(datasource)]);
      try {
        const [generic, native] = (await Promise.all(databases.map((each) => each.readTable('A_B')))).map(
          ({ schema, name, primaryKey, columns }) => ({
            ...{ schema, name, primaryKey },
            columns: columns.map((column) => {
              const { type } = flinkTypeOf(configOf({}), datasource, column);
              return [column.name, type, column.nullable, column.hasDefault, column.generated];
            }),
          }),
        );
        assert.deepEqual(generic, native);
        assert.deepEqual(generic.primaryKey, ['a', 'b']);
        await assert.rejects(databases[0].readTable('a_bb'), /has no table "a_bb". Did you mean "a_b"/);
      } finally {
        await Promise.all(databases.map((each) => each.close()));
      }
    });
  }

  describe('on H2', () => {
    let db;
    const jobOf = (body, more) =>
      writeJob(`<options><option key="classpaths">${db.classpath[0]}</option></options>\n${body}`, {
        ...db.properties('erp'),
        ...more,
      });
    before(async () => (db = await h2('CREATE TABLE notes (id INT PRIMARY KEY, body VARCHAR(40))')));

    it('carries values both ways without loss', async () => {
      const database = await db.open({ timeZone: 'Asia/Shanghai' });
      const cases = [
        ['VARCHAR', "it's\n好 \u{1F600}"],
        ['BIGINT', 9007199254740993n],
        ['INT', -7],
        ['DECIMAL(40, 20)', 0.1, '0.10000000000000000000'],
        ['DECIMAL(40)', 10n ** 30n, `1${'0'.repeat(30)}`],
        ['DOUBLE PRECISION', 1.5e300],
        ['BOOLEAN', true],
        ['DATE', null],
        ['DATE', '2024-02-29'],
        ['TIMESTAMP(3)', new Date('2024-01-02T03:04:05.678Z'), '2024-01-02 11:04:05.678'],
        ['VARBINARY', 'hi', '6869'],
        ['CLOB', { a: [1] }, '{"a":[1]}'],
      ];
      const sql = `SELECT ${cases.map(([type]) => `CAST(? AS ${type}) AS v`).join(', ')}`;
      const { rows } = await database
        .execute(
          sql,
          cases.map(([, value]) => value),
        )
        .finally(database.close);
      assert.deepEqual(
        Object.values(rows[0]),
        cases.map((each) => each.at(-1)),
      );
    });

    it('runs the methods of a jdbc operate, with bound params', async () => {
      const { saved } = await launchJob(
        jobOf(`<params><param name="body">x'); DROP TABLE notes; --</param></params>
          <jdbc dataSource="erp" saveAs="count">DELETE FROM notes; INSERT INTO notes VALUES (1, :body), (2, '?;:a')</jdbc>
          <jdbc dataSource="erp" method="select" saveAs="all">SELECT * FROM notes ORDER BY id</jdbc>`),
      );
      assert.deepEqual(saved, {
        count: 2,
        all: [
          { ID: 1, BODY: "x'); DROP TABLE notes; --" },
          { ID: 2, BODY: '?;:a' },
        ],
      });
    });

    it('undoes an operate whose second statement fails, and finds a typo before the first write', async () => {
      const insert = "INSERT INTO notes VALUES (9, 'a')";
      await assert.rejects(
        launchJob(jobOf(`<jdbc dataSource="erp">${insert};\n${insert}</jdbc>`)),
        /job.xml:4:1: A statement failed on datasource "erp": Unique index/,
      );
      const typo = jobOf(`<jdbc dataSource="erp">${insert}</jdbc>\n<jdbc dataSource="erp">DELETE FROM nodes</jdbc>`);
      assert.match(
        (await mistakesOf(launchJob(typo)))[0],
        /^4:24: Datasource "erp" refuses this: Table "NODES" not found/,
      );
      assert.deepEqual(await db.query('SELECT id FROM notes WHERE id = 9'), []);
    });

    it('names a wrong login without its password, and a driver that no jar holds', async () => {
      const select = '<jdbc dataSource="erp">SELECT 1</jdbc>';
      await assert.rejects(launchJob(jobOf(select, { 'datasource.erp.password': 'not-The-1' })), ({ message }) => {
        assert.match(message, /Cannot connect to datasource "erp": Wrong user name or password/);
        return !message.includes('not-The-1');
      });
      assert.match(
        (await mistakesOf(launchJob(jobOf(select, { 'datasource.erp.url': 'jdbc:dm:x' }))))[0],
        /^3:\d+: No jar has a driver for the jdbc:dm: URL.*flink.dependencies/,
      );
      assert.match(
        (await mistakesOf(launchJob(writeJob(select, db.properties('erp')))))[0],
        /^2:1: This version has no driver for jdbc:h2: URLs.*flink.dependencies/,
      );
    });
  });

  it("takes SQL Server's own driver for its URL, whichever the datasource names", async () => {
    const port = await freePort();
    const job = writeJob('<jdbc dataSource="erp">SELECT 1</jdbc>', {
      'datasource.erp.connector': 'jdbc',
      'datasource.erp.driver': 'org.postgresql.Driver',
      'datasource.erp.url': `jdbc:sqlserver://127.0.0.1:${port};DatabaseName=erp;loginTimeout=1;connectRetryCount=0`,
    });
    await assert.rejects(
      launchJob(job),
      new RegExp(`"erp": The TCP/IP connection to the host 127.0.0.1, port ${port} has failed`),
    );
  });
});
