import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { RunError } from '../../../src/index.js';
import { freePort } from '../../../src/sandbox/free-port.js';
import { executeSql, launchJob, mistakesOf, writeJob } from '../../support/jobs.js';
import { kafka, mariadb, postgres, startTimeout } from '../../support/servers.js';

describe('the preflight', function () {
  this.timeout(startTimeout);
  const declare = 'CREATE TABLE orders (id INT, amount DECIMAL(10, 2), PRIMARY KEY (id) NOT ENFORCED)';
  let pg, my, properties;

  before(async () => {
    [pg, my] = await Promise.all([postgres(), mariadb()]);
    for (const db of [pg, my]) {
      await db.query('CREATE TABLE orders (id INT PRIMARY KEY, amount DECIMAL(10, 2)); CREATE TABLE no_key (id INT)');
      await db.query('INSERT INTO orders VALUES (1, 2.50)');
    }
    properties = { ...pg.properties('pg'), ...my.properties('my'), ...(await kafka()).properties('kafka') };
  });

  /** Runs the lines after a DELETE on line 2, and checks that the DELETE did not run. */
  async function refused(lines) {
    const job = writeJob([executeSql('DELETE FROM orders', 'pg'), ...lines].join('\n'), properties);
    const mistakes = await mistakesOf(launchJob(job));
    assert.deepEqual(await pg.query('SELECT id FROM orders'), [{ id: 1 }]);
    return mistakes;
  }

  /** Each case is an operate, the text that its mistake is placed at, and the message. */
  async function assertMistakes(setUp, cases) {
    const mistakes = await refused([...setUp, ...cases.map(([operate]) => operate)]);
    assert.equal(mistakes.length, cases.length, mistakes.join('\n'));
    cases.forEach(([operate, culprit, message], index) => {
      const place = `${3 + setUp.length + index}:${operate.indexOf(culprit) + 1}: `;
      assert.equal(mistakes[index].slice(0, place.length), place, mistakes[index]);
      assert.match(mistakes[index], message);
    });
  }

  it("gives all of Flink's refusals at their line and column, with near misses, and deletes nothing", async () => {
    await assertMistakes(
      [executeSql(declare, 'pg')],
      [
        [executeSql('INSERT INTO ordrs SELECT * FROM orders'), 'ordrs', /table 'ordrs'\. Did you mean "orders"\?/],
        [executeSql('INSERT INTO orders SELECT id, amont FROM orders'), 'amont', /Did you mean "amount"\?/],
        [executeSql('INSERT INTO orders (id, amout) SELECT * FROM orders'), 'amout', /Did you mean "amount"\?/],
        [executeSql('SELECT :missing, #[:gone,] id FROM oders'), 'oders', /Did you mean "orders"\?/],
        [executeSql('INSERT INTO orders SELCT * FROM orders'), 'SELCT', /Did you mean SELECT for "SELCT"\?/],
        [executeSql('INSRT INTO orders SELECT * FROM orders'), 'INSRT', /Did you mean INSERT/],
        [executeSql('INSERT INTO orders SELECT id, amount FORM orders'), 'FORM', /Did you mean FROM/],
        [executeSql("INSERT INTO orders VALUES (1, 'x')"), 'INSERT', /Incompatible types for sink column 'amount'/],
        [executeSql('CREATE TABLE broken (id INTT); SELECT * FROM broken', 'pg'), 'INTT', /INTT/],
        [
          executeSql("CREATE TABLE odd (id INT) WITH ('sink.max-retrys' = '1'); INSERT INTO odd VALUES (1)", 'pg'),
          'odd',
          /no option "sink.max-retrys"\. Did you mean "sink.max-retries"\?/,
        ],
      ],
    );
  });

  it('asks the servers for the tables, columns, keys, topics and files that EXPLAIN takes on trust', async () => {
    const on = (table) => `WITH ('table-name' = '${table}')`;
    const topic = "WITH ('topic' = 'never-made', 'format' = 'json', 'scan.startup.mode' = 'earliest-offset')";
    await assertMistakes(
      [executeSql(`CREATE TABLE narrow (id INT, unread INT) ${on('orders')}; SELECT id FROM narrow`, 'my')],
      [
        [executeSql('CREATE TABLE ordes (id INT); SELECT * FROM ordes', 'pg'), 'ordes', /no table "ordes".*"orders"/],
        [executeSql('CREATE TABLE ORDERS (id INT); INSERT INTO ORDERS VALUES (1)', 'my'), 'ORDERS', /but has orders/],
        [executeSql(`CREATE TABLE a (amont INT) ${on('orders')}; INSERT INTO a VALUES (1)`, 'pg'), 'amont', /"amount"/],
        [executeSql(`CREATE TABLE b (amont INT) ${on('orders')}; SELECT * FROM b`, 'my'), 'amont', /"amount"/],
        [
          executeSql('CREATE TABLE no_key (id INT PRIMARY KEY NOT ENFORCED); INSERT INTO no_key VALUES (1)', 'pg'),
          'no_key',
          /no primary key or unique index on \(id\)/,
        ],
        [
          executeSql(`CREATE TABLE feed (id INT) ${topic}; SELECT * FROM feed`, 'kafka'),
          'feed',
          /no topic "never-made"/,
        ],
        [
          executeSql(
            "CREATE TABLE disk (id INT) WITH ('connector' = 'filesystem', 'format' = 'csv', 'path' = 'none.csv'); SELECT * FROM disk",
          ),
          'disk',
          /no file or folder \/.*none\.csv/,
        ],
      ],
    );
  });

  it('has each database check the statements that go straight to it', async () => {
    await assertMistakes(
      [],
      [
        [executeSql('UPDATE ordes SET amount = 1', 'pg'), 'ordes', /no table "ordes"\. Did you mean "orders"\?/],
        [executeSql('DELETE FROM ordes', 'my'), 'ordes', /no table "ordes"\. Did you mean "orders"\?/],
        ['<jdbc dataSource="pg">DELETE FROM orders; SELECT idd FROM orders</jdbc>', 'idd', /"idd" does not exist/],
        ['<jdbc dataSource="my">INSERT INTO orders (idd) VALUES (:id)</jdbc>', 'idd', /Unknown column 'idd'/],
      ],
    );
  });

  it('finds a typo in an INSERT that needs what the DELETE saves', async () => {
    const insert = executeSql('INSERT INTO orders SELECT :gone, amont FROM orders');
    await assertMistakes(
      [executeSql('DELETE FROM orders', 'pg', 'saveAs="gone"'), executeSql(declare, 'pg')],
      [[insert, 'amont', /Did you mean "amount"\?/]],
    );
  });

  it('finds a typo past a table that the job has yet to make', async () => {
    await assertMistakes(
      [
        '<jdbc dataSource="pg">CREATE TABLE later (id INT)</jdbc>',
        '<create-table dataSource="pg" tableName="later"/>',
        executeSql('SELECT * FROM later'),
      ],
      [[executeSql('SELECT * FROM nowhere'), 'nowhere', /not found/]],
    );
  });

  it('checks again when a value or a table has come, before the next write', async () => {
    const job = writeJob(
      [
        '<jdbc dataSource="pg" method="get" saveAs="target">SELECT \'made\' FROM orders</jdbc>',
        '<jdbc dataSource="pg">CREATE TABLE #target (id INT)</jdbc>',
        executeSql('DELETE FROM orders', 'pg'),
        executeSql('CREATE TABLE #target (idd INT); INSERT INTO #target VALUES (1)', 'pg'),
      ].join('\n'),
      properties,
    );
    assert.deepEqual(await mistakesOf(launchJob(job)), [
      '5:62: Table "made" of datasource "pg" has no column "idd". Did you mean "id"?',
    ]);
    assert.deepEqual(await pg.query('SELECT id FROM orders'), [{ id: 1 }]);
  });

  it('does not fill the table of a CREATE TABLE AS', async () => {
    await refused([executeSql('CREATE TABLE no_key AS SELECT 7 AS id; SELECT * FROM nowhere', 'pg')]);
    assert.deepEqual(await pg.query('SELECT * FROM no_key'), []);
  });

  it('keeps the options that Flink prints with an error from giving secrets away', async () => {
    const jaas = 'org.apache.kafka.common.security.plain.PlainLoginModule required username="u" password="ja4s-word";';
    const job = writeJob(
      executeSql(
        "CREATE TABLE t (id INT) WITH ('url' = 'jdbc:postgresql://127.0.0.1:1/x?password=url-w0rd', 'api-key' = 'inl''ine-9'); SELECT * FROM t",
        'odd',
      ),
      { 'datasource.odd.connector': 'datagen', 'datasource.odd.properties.sasl.jaas.config': jaas },
    );
    const said = [];
    const say = (message) => said.push(message);
    const error = await launchJob(job, { reporter: { info: say, warn: say, debug: say } }).catch((thrown) => thrown);
    const everything = [inspect(error, { depth: 10 }), ...said].join('\n');
    assert.match(everything, /Table options are:[^]*password=\*+/);
    assert.doesNotMatch(everything, /ja4s-word|url-w0rd|ine-9/);
  });

  for (const [what, datasourceAt] of Object.entries({
    broker: (address) => ({ connector: 'kafka', 'properties.bootstrap.servers': address }),
    'broker that needs Kerberos': (address) => ({
      connector: 'kafka',
      'properties.bootstrap.servers': address,
      'properties.security.protocol': 'SASL_PLAINTEXT',
      'properties.sasl.mechanism': 'GSSAPI',
    }),
    PostgreSQL: (address) => ({ connector: 'jdbc', url: `jdbc:postgresql://${address}/x` }),
    MariaDB: (address) => ({ connector: 'jdbc', url: `jdbc:mysql://${address}/x` }),
  })) {
    it(`names the datasource and address of an unreachable ${what} within 30 s`, async function () {
      this.timeout(30_000);
      const address = `127.0.0.1:${await freePort()}`;
      const options = Object.entries(datasourceAt(address)).map(([key, value]) => [`datasource.gone.${key}`, value]);
      const job = writeJob(executeSql('CREATE TABLE t (id INT); SELECT * FROM t', 'gone'), Object.fromEntries(options));
      await assert.rejects(launchJob(job), (error) => {
        assert.ok(error instanceof RunError);
        assert.equal(error.position.line, 2);
        assert.match(error.message, new RegExp(`"gone".*${address}`));
        return true;
      });
    });
  }
});
