import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { packageFile } from '../../../../src/toolchain/package-file.js';
import { folderWith, runCli } from '../../../support/cli.js';
import { startOwnFlink } from '../../../support/flink/own-flink.js';
import { executeSql, mistakesOf, planJob, writeJob } from '../../../support/jobs.js';
import { freshName, freshTopic } from '../../../support/kafka/topics.js';
import { kafka, startTimeout } from '../../../support/servers.js';
import { prefixed } from '../../../support/sync/sync-job.js';
import { h2 } from '../../../support/systems/h2.js';

describe('SQL Server and other JDBC databases, on Flink', function () {
  this.timeout(startTimeout);
  const example = packageFile('jobs/systems/sqlserver-city-totals.xml');
  const urls = {
    SqlServer: 'jdbc:sqlserver://127.0.0.1:1;DatabaseName=erp;',
    Oracle: 'jdbc:oracle:thin:@//127.0.0.1:1/erp',
    Db2: 'jdbc:db2://127.0.0.1:1/erp',
  };
  let db, flink, source;

  before(async () => {
    db = await h2(
      `
      CREATE TABLE invoices (id BIGINT PRIMARY KEY, city VARCHAR(20), status VARCHAR(8), amount DECIMAL(12, 2), lines SMALLINT, sent TIMESTAMP(0));
      CREATE TABLE city_totals (city VARCHAR(20), status VARCHAR(8), total DECIMAL(14, 2), PRIMARY KEY (city, status));
      CREATE TABLE stock (id INT PRIMARY KEY, name VARCHAR(20), counted DATE);
      INSERT INTO invoices VALUES (1, '厦门', 'paid', 10.05, 1, NULL), (2, '厦门', 'paid', 0.1, 2, NULL), (3, 'Harbin', 'paid', 7, 3, NULL), (4, 'Harbin', 'open', 99, 4, NULL);
      INSERT INTO city_totals VALUES ('Tianjin', 'paid', 1), ('Tianjin', 'open', 2)`,
      ';DATABASE_TO_LOWER=TRUE',
    );
    const rows = [1, 2].map((id) => ({ id, name: 'tea', counted: '2024-03-01' }));
    const changes = [
      ...rows.map((after) => ({ op: 'c', after })),
      { op: 'u', before: rows[0], after: { ...rows[0], name: 'green tea' } },
      { op: 'd', before: rows[1] },
    ];
    const topic = await freshTopic(changes.map((change) => JSON.stringify(change)));
    source = {
      ...prefixed('datasource.kafka.', {
        ...(await kafka()).options,
        topic: topic.name,
        format: 'debezium-json',
        'scan.startup.mode': 'earliest-offset',
      }),
      'data.sync.group_id_prefix': freshName('group'),
    };
    const jdbcUrls = [...Object.values(urls), db.options.url];
    flink = await startOwnFlink({ jdbcUrls, statements: jdbcUrls.map((url) => `'${url}'`), sync: true }, db.classpath);
  });
  after(() => flink?.close());
  const withDriver = (text) => `<options><option key="classpaths">${db.classpath[0]}</option></options>\n${text}`;

  it('runs the example on H2, by the command alone', async () => {
    const { url, username, password } = db.options;
    const env = { ERP_URL: url, ERP_USER: username, ERP_PASSWORD: password, JOBS_LAUNCH_HOME: folderWith() };
    const { status, stdout, stderr } = await runCli(
      [example, '--json', '-v', '-D', `flink.dependencies=${db.classpath[0]}`],
      { env },
    );
    assert.equal(status, 0, stderr);
    assert.equal(JSON.parse(stdout).saved.cities, 2);
    assert.ok(!(stdout + stderr).includes(password));
    assert.deepEqual(await db.query('SELECT * FROM city_totals ORDER BY total'), [
      ['Tianjin', 'open', '2.00'],
      ['Harbin', 'paid', '7.00'],
      ['厦门', 'paid', '10.15'],
    ]);
  });

  it('syncs a topic into H2, with the columns and key that its driver reports', async () => {
    const job = writeJob(withDriver('<data-sync from="kafka" to="erp" table="stock"/>'), {
      ...source,
      ...db.properties('erp'),
    });
    await flink.launch(job, { untilCaughtUp: true });
    assert.deepEqual(await db.query('SELECT * FROM stock'), [[1, 'green tea', '2024-03-01']]);
  });

  it('finds a table or a column that H2 lacks before it runs anything', async () => {
    const body = executeSql(
      "CREATE TABLE stock (id INT, nmae STRING); CREATE TABLE stocks (id INT);\nINSERT INTO stock SELECT id, 'a' FROM stocks",
      'erp',
    );
    const mistakes = (await mistakesOf(flink.launch(writeJob(withDriver(body), db.properties('erp'))))).join('\n');
    assert.match(mistakes, /Table "stock" of datasource "erp" has no column "nmae"/);
    assert.match(mistakes, /has no table "stocks". Did you mean "stock"/);
  });

  // There is no such server, so a module stands in for what its driver would report.
  const getter = `
    const column = (name, jdbcType, size = 0, digits = 0) => ({ name, jdbcType, size, digits });
    const [city, status] = [column('city', 'NVARCHAR', 20), column('status', 'VARCHAR', 8)];
    const others = [column('sent', 'TIMESTAMP', 19), column('due', 'DATE'), column('scan', 'VARBINARY'), column('late', 'BIT', 1)];
    export default ({ table }) => table === 'city_totals'
      ? { columns: [city, status, column('total', 'DECIMAL', 14, 2)], primaryKey: ['city', 'status'] }
      : { columns: [column('id', 'BIGINT'), city, status, column('amount', 'DECIMAL', 12, 2), ...others], primaryKey: ['id'] };`;

  for (const [dialect, url] of Object.entries(urls)) {
    it(`generates SQL that Flink accepts with its ${dialect} dialect`, async () => {
      const text = readFileSync(example, 'utf8')
        .replace('</flink-jobs>', '<data-sync from="kafka" to="erp" table="stock"/>$&')
        .replace('<params>', withDriver('$&'));
      const wrongDriver = dialect === 'Db2' ? {} : { driver: 'org.postgresql.Driver' };
      const properties = {
        ...source,
        ...prefixed('datasource.erp.', { connector: 'jdbc', url, ...wrongDriver }),
        'data.sync.metadata.getter.jdbc': 'getter.mjs',
      };
      const plan = await planJob(writeJob(text, properties, { files: { 'getter.mjs': getter } }));
      const warned = plan.operates.map(({ warnings }) =>
        warnings.some((text) => /names the driver org.postgresql.Driver, which does not take/.test(text)),
      );
      assert.deepEqual([warned[0], warned[4], warned[5]], Array(3).fill(dialect !== 'Db2'));
      const session = await flink.openSession({ 'execution.runtime-mode': 'streaming' });
      const statements = plan.operates
        .flatMap(({ steps }) => steps)
        .flatMap((step) => step.statements ?? (step.kind === 'flink' ? [step.sql] : []));
      assert.ok(!statements.join().includes('org.postgresql.Driver'));
      const sinks = [];
      for (const sql of statements) {
        const { rows } = await session.execute(sql.replace(/^INSERT/, 'EXPLAIN INSERT'));
        sinks.push(...(/Sink\(table=\[\S*\.(\w+)\]/.exec(rows[0].fields[0])?.slice(1) ?? []));
      }
      assert.deepEqual(sinks, ['city_totals', 'stock']);
      await session.execute('CREATE TABLE odd (tags MAP<INT, INT>) LIKE invoices');
      await assert.rejects(
        session.execute('EXPLAIN SELECT * FROM odd'),
        new RegExp(`${dialect} dialect doesn't support`),
      );
      await session.close();
    });
  }
});
