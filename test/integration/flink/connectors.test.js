import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { flink, kafka, mariadb, postgres, startTimeout } from '../../support/servers.js';

const withClause = (options) =>
  `WITH (${Object.entries(options)
    .map(([key, value]) => `'${key}' = '${value}'`)
    .join(', ')})`;

describe('the connectors of the local engine', function () {
  this.timeout(startTimeout);
  let engine, session;
  const runAll = async (inserts) =>
    (await session.execute(`EXECUTE STATEMENT SET BEGIN ${inserts.join('; ')}; END`)).job.wait();

  before(async () => {
    engine = await flink();
    session = await engine.openSession();
  });
  after(async () => {
    await session?.close();
    await engine?.close();
  });

  it('writes and reads Kafka with every codec', async () => {
    const codecs = ['gzip', 'lz4', 'snappy', 'zstd'];
    const options = { ...(await kafka()).options, topic: `codecs-${randomUUID()}`, format: 'json' };
    for (const codec of codecs) {
      const sink = withClause({ ...options, 'properties.compression.type': codec });
      await session.execute(`CREATE TABLE to_${codec} (codec STRING) ${sink}`);
    }
    await runAll(codecs.map((codec) => `INSERT INTO to_${codec} VALUES ('${codec}')`));
    const whole = { 'scan.startup.mode': 'earliest-offset', 'scan.bounded.mode': 'latest-offset' };
    await session.execute(`CREATE TABLE topic (codec STRING) ${withClause({ ...options, ...whole })}`);
    const { rows } = await session.execute('SELECT codec FROM topic');
    assert.deepEqual(rows.map(({ fields }) => fields[0]).sort(), codecs);
  });

  it('writes and reads each kind of JDBC URL', async () => {
    const [pg, maria] = await Promise.all([postgres(), mariadb()]);
    const columns = 'id INT, small SMALLINT, price DECIMAL(8, 2), name VARCHAR(20)';
    await pg.query(`CREATE TABLE t (${columns}, seen TIMESTAMP(3), PRIMARY KEY (id))`);
    await maria.query(`CREATE TABLE t (${columns}, seen DATETIME(3), PRIMARY KEY (id))`);
    const tables = [
      pg.options,
      { ...maria.options, driver: 'com.mysql.jdbc.Driver' },
      { ...maria.options, url: maria.url.replace('jdbc:mysql:', 'jdbc:mariadb:') },
    ];
    for (const [id, options] of tables.entries()) {
      const clause = withClause({ ...options, 'table-name': 't' });
      await session.execute(
        `CREATE TABLE t${id} (${columns}, seen TIMESTAMP(3), PRIMARY KEY (id) NOT ENFORCED) ${clause}`,
      );
    }
    const values = "CAST(7 AS SMALLINT), 1.50, '订单', TIMESTAMP '2021-02-01 08:30:00.123'";
    await runAll(tables.map((_, id) => `INSERT INTO t${id} VALUES (${id}, ${values})`));
    const { rows } = await session.execute(
      tables.map((_, id) => `SELECT * FROM t${id} WHERE id = ${id}`).join(' UNION ALL '),
    );
    assert.deepEqual(
      rows.map(({ fields }) => fields.join(' ')).sort(),
      tables.map((_, id) => `${id} 7 1.50 订单 2021-02-01T08:30:00.123`),
    );
  });
});
