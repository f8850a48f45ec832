import assert from 'node:assert/strict';
import { executeSql, launchJob, mistakesOf, writeJob } from '../../support/jobs.js';
import { mariadb, postgres, startTimeout } from '../../support/servers.js';

describe('operates', function () {
  this.timeout(startTimeout);

  for (const [name, server] of Object.entries({ PostgreSQL: postgres, MariaDB: mariadb })) {
    it(`Jdbc binds params and saves by its method on ${name}`, async () => {
      const db = await server();
      const jdbc = (attributes, sql) => `<jdbc dataSource="db" ${attributes}>${sql}</jdbc>`;
      const job = writeJob(
        [
          jdbc('method="execute" saveAs="hasRows"', 'CREATE TABLE people (id INT PRIMARY KEY, name VARCHAR(40))'),
          jdbc(
            'saveAs="added"',
            "INSERT INTO people VALUES (1, :name); INSERT INTO people VALUES (2, 'b'), (3, :none)",
          ),
          jdbc('method="get" saveAs="count"', 'SELECT COUNT(*) FROM people'),
          jdbc('method="get" saveAs="first"', 'SELECT id, name FROM people ORDER BY id'),
          jdbc('method="get" saveAs="nobody"', 'SELECT id FROM people WHERE id = 99'),
          jdbc(
            'method="select" saveAs="ids" resultClass="java.lang.Long"',
            'SELECT id FROM people WHERE id > :first.id ORDER BY id',
          ),
          jdbc('when=":count == 0"', 'DELETE FROM people'),
          executeSql('DELETE FROM people WHERE id IN (:ids)', 'db', 'saveAs="deleted" when=":count == 3"'),
          jdbc('method="select" saveAs="left"', 'SELECT id FROM people'),
        ].join('\n'),
        db.properties('db'),
      );
      const text = "O'Neil'); DROP TABLE people; --";
      const { saved } = await launchJob(job, { params: { name: text } });
      assert.deepEqual(saved, {
        hasRows: false,
        added: 2,
        count: 3,
        first: { id: 1, name: text },
        nobody: null,
        ids: [2, 3],
        deleted: 2,
        left: [{ id: 1 }],
      });
    });
  }

  it('Jdbc undoes the earlier statements of a script when one fails', async () => {
    const db = await postgres();
    await db.query('CREATE TABLE t (id INT PRIMARY KEY)');
    const job = writeJob(
      '<jdbc dataSource="db">INSERT INTO t VALUES (:id);\nINSERT INTO t VALUES (:id)</jdbc>',
      db.properties('db'),
    );
    await assert.rejects(launchJob(job, { params: { id: 1 } }), {
      name: 'RunError',
      message: /job\.xml:3:1: .*duplicate key/,
    });
    assert.deepEqual(await db.query('SELECT * FROM t'), []);
  });

  it('Bsh gives values to later operates, and its syntax is checked before any write', async () => {
    const db = await postgres();
    await db.query('CREATE TABLE t (id INT, label TEXT)');
    const insert = '<jdbc dataSource="db">INSERT INTO t VALUES (:row.id, :row.label)</jdbc>';
    const script = `Map row = new HashMap(); row.put("id", Integer.parseInt(n) + 1); row.put("label", word); return row;`;
    const job = writeJob(
      `<bsh saveAs="row"><var name="n" value="start"/><var name="word" value="as it is"/><java>${script}</java></bsh>\n${insert}`,
      db.properties('db'),
    );
    await launchJob(job, { params: { start: '41' } });
    const broken = writeJob(
      '<jdbc dataSource="db">DELETE FROM t</jdbc>\n<bsh><java>return (1;</java></bsh>',
      db.properties('db'),
    );
    assert.match((await mistakesOf(launchJob(broken)))[0], /^3:/);
    assert.deepEqual(await db.query('SELECT * FROM t'), [{ id: 42, label: 'as it is' }]);
  });

  it('a catalog holds for one operate, and a saved query is a view in the default one', async () => {
    const job = writeJob(
      [
        executeSql("CREATE CATALOG other WITH ('type' = 'generic_in_memory'); CREATE DATABASE mine; USE mine"),
        executeSql(
          "CREATE VIEW words AS SELECT * FROM (VALUES ('a'), ('b'), ('a')) AS t (word)",
          undefined,
          'catalog="other"',
        ),
        '<sql-query catalog="other" saveAs="counts">SELECT word, COUNT(*) AS n FROM words GROUP BY word</sql-query>',
        '<sql-query>SELECT * FROM #counts</sql-query>',
        executeSql('SHOW CURRENT DATABASE', undefined, 'saveAs="where"'),
      ]
        .join('\n')
        .replaceAll('CATALOG other', 'CATALOG `other`'),
    );
    const { queries, saved } = await launchJob(job);
    // In streaming mode the count of "a" comes as 1, is taken back, and comes as 2.
    assert.deepEqual(queries[0].rows.toSorted(), [
      ['a', '2'],
      ['b', '1'],
    ]);
    assert.deepEqual(saved.where, [{ 'current database name': 'mine' }]);
  });

  it('in a batch job each INSERT ends before the next operate, on tables that the job has just made', async () => {
    const [pg, my] = await Promise.all([postgres(), mariadb()]);
    await my.query(
      "CREATE TABLE source (id INT PRIMARY KEY, `value` VARCHAR(9)); INSERT INTO source VALUES (1, 'a'), (2, 'b')",
    );
    const job = writeJob(
      [
        '<jdbc dataSource="pg">CREATE TABLE "Copy" (id INT PRIMARY KEY, label TEXT)</jdbc>',
        '<create-table dataSource="my" tableName="source"/>',
        '<create-table dataSource="pg" tableName="target" bindTableName="copy"/>',
        executeSql(
          "BEGIN STATEMENT SET; INSERT INTO target SELECT * FROM source; INSERT INTO target VALUES (3, 'c'); END;",
        ),
        '<jdbc dataSource="pg" method="select" saveAs="labels" resultClass="String">SELECT label FROM "Copy" ORDER BY id</jdbc>',
      ].join('\n'),
      { ...pg.properties('pg'), ...my.properties('my'), 'datasource.my.url': my.url.replace('mysql', 'mariadb') },
      { root: 'runtimeMode="BATCH"' },
    );
    const { saved, flinkJobs } = await launchJob(job);
    assert.deepEqual(saved.labels, ['a', 'b', 'c']);
    assert.deepEqual(
      flinkJobs.map(({ name, rowsWritten }) => [name, rowsWritten]),
      [['insert-into.target', 3]],
    );
  });

  it('a service runs after the operates, and runs operates of its own', async () => {
    const db = await postgres();
    const service = `export default async function ({ params, run }) {
      for (const id of params.ids.split(',')) await run({ type: 'Jdbc', dataSource: 'db', script: 'INSERT INTO t VALUES (' + Number(id) + ')' });
      const { total } = await run({ type: 'Jdbc', dataSource: 'db', method: 'get', saveAs: 'total', script: 'SELECT SUM(id) FROM t' });
      if (total > 10) throw new Error('too much');
    }`;
    const job = writeJob('<jdbc dataSource="db">CREATE TABLE IF NOT EXISTS t (id INT)</jdbc>', db.properties('db'), {
      root: 'serviceName="fill"',
      files: { 'services/fill.mjs': service },
    });
    assert.deepEqual((await launchJob(job, { params: { ids: '1,2' } })).saved, { total: 3 });
    await assert.rejects(launchJob(job, { params: { ids: '9' } }), {
      name: 'RunError',
      message: /fill\.mjs failed: too much/,
    });
  });
});
