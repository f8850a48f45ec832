// The cases of the cassandra connector. The file that has Cassandra running defines them, so that it starts once.
import assert from 'node:assert/strict';
import { startJob } from '../jobs.js';
import { cassandra } from './cassandra.js';
import { storeJob } from './store-jobs.js';

/** `flink` is an engine that has the connector. */
export function cassandraCases(flink) {
  let db;
  const run = (sql, { options, ...settings } = {}) =>
    startJob(storeJob({ ...db.options, ...options }, sql, settings), { flink }).finished;
  const lines = async (cql) => (await db.query(cql)).map((row) => Object.values(row).map(String).join('|')).sort();
  const probes = `CREATE TEMPORARY VIEW probes AS
    SELECT CAST(k AS STRING) AS k, PROCTIME() AS now FROM (VALUES ('a'), ('b'), ('b'), ('')) AS t (k)`;
  const lookUp = (table, key = 'k') => `LEFT JOIN ${table} FOR SYSTEM_TIME AS OF now ON ${table}.${key} = probes.k`;

  before(async () => {
    db = await cassandra();
    await db.query('CREATE TABLE tags (k text, place int, tag text, PRIMARY KEY (k, place))');
    await db.query("INSERT INTO tags (k, place, tag) VALUES ('a', 1, 'x')");
    await db.query("INSERT INTO tags (k, place, tag) VALUES ('a', 2, 'y')");
  });

  it('finds every row of a partition in each mode, and inserts a missing key', async () => {
    await db.query('CREATE TABLE seen (k text PRIMARY KEY, note text)');
    await db.query("INSERT INTO seen (k, note) VALUES ('a', 'old')");
    const modes = {
      plain: "'lookup.cache' = 'NONE'",
      narrow: "'lookup.async' = 'true', 'connection.max-requests' = '1'",
      cached: "'lookup.cache' = 'PARTIAL', 'lookup.async' = 'true'",
      whole: "'lookup.cache' = 'FULL'",
    };
    const { queries } = await run([
      probes,
      ...Object.entries(modes).map(
        ([name, mode]) => `CREATE TABLE ${name} (k STRING, tag STRING) WITH ('table-name' = 'Tags', ${mode})`,
      ),
      "CREATE TABLE seen (k STRING, note STRING) WITH ('lookup.insert-if-not-exists' = 'true')",
      [
        ...Object.keys(modes).map((name) => `SELECT '${name}', probes.k, tag FROM probes ${lookUp(name)}`),
        `SELECT 'seen', seen.k, note FROM (SELECT * FROM probes WHERE k <> '') AS probes ${lookUp('seen')}`,
      ].join(' UNION ALL '),
    ]);
    const found = (table) =>
      queries[0].rows.flatMap(([name, key, value]) => (name.trim() === table ? `${key}|${value}` : [])).sort();
    for (const name of Object.keys(modes))
      assert.deepEqual(found(name), ['a|x', 'a|y', 'b|null', 'b|null', '|null'], name);
    assert.deepEqual(found('seen'), ['a|old', 'b|null', 'b|null']);
    assert.deepEqual(await lines('SELECT k, note FROM seen'), ['a|old', 'b|null']);
  });

  it('updates and deletes in order, and leaves out nulls only when told to', async () => {
    for (const table of ['exact', 'sparse']) {
      await db.query(`CREATE TABLE ${table} (k text PRIMARY KEY, n int, note text)`);
      await db.query(`INSERT INTO ${table} (k, n, note) VALUES ('b', 0, 'old')`);
    }
    const counts = `SELECT k, COUNT(*), CAST(NULL AS STRING) FROM (VALUES ('a'), ('b'), ('a'), ('b'), ('a')) AS v (k)
      GROUP BY k HAVING COUNT(*) < 3`;
    await run([
      'CREATE TABLE exact (k STRING, n BIGINT, note STRING)',
      `CREATE TABLE sparse (k STRING, n BIGINT, note STRING, PRIMARY KEY (k) NOT ENFORCED) WITH ('sink.ignore-nulls' = 'true')`,
      `EXECUTE STATEMENT SET BEGIN INSERT INTO exact ${counts}; INSERT INTO sparse VALUES ('b', 2, CAST(NULL AS STRING)); END`,
    ]);
    assert.deepEqual(await lines('SELECT k, n, note FROM exact'), ['b|2|null']);
    assert.deepEqual(await lines('SELECT k, n, note FROM sparse'), ['b|2|old']);
  });

  it('copies every type', async () => {
    const columns = [
      ['text', 'STRING', "'it''s 中'"],
      ['uuid', 'STRING', '123e4567-e89b-12d3-a456-426614174000'],
      ['inet', 'STRING', "'::1'"],
      ['boolean', 'BOOLEAN', 'true'],
      ['tinyint', 'INT', '-128'],
      ['varint', 'DECIMAL(30, 0)', '123456789012345678901234567890'],
      ['decimal', 'DECIMAL(10, 2)', '12.50'],
      ['float', 'FLOAT', '1.1'],
      ['blob', 'BYTES', '0x00ff'],
      ['date', 'DATE', "'1500-02-28'"],
      ['time', 'TIME(3)', "'23:59:59.123'"],
      ['timestamp', 'TIMESTAMP(3)', "'2024-01-02 03:04:05.678+0800'"],
      ['list<int>', 'ARRAY<BIGINT>', '[2, 1, 2]'],
      ['set<text>', 'ARRAY<STRING>', "{'a', 'b'}"],
      ['map<text, double>', 'MAP<STRING, DOUBLE>', "{'a': 0.5}"],
    ];
    const names = columns.map((_, at) => `"C${at}"`);
    for (const table of ['source', 'target']) {
      await db.query(
        `CREATE TABLE ${table} (id int PRIMARY KEY, ${columns.map(([type], at) => `${names[at]} ${type}`)})`,
      );
    }
    await db.query(`INSERT INTO source (id, ${names}) VALUES (1, ${columns.map(([, , value]) => value)})`);
    await db.query('INSERT INTO source (id) VALUES (2)');
    const declared = `(id INT, ${columns.map(([, type], at) => `c${at} ${type}`)})`;
    await run([
      `CREATE TABLE source ${declared}`,
      `CREATE TABLE target ${declared}`,
      'INSERT INTO target SELECT * FROM source',
    ]);
    assert.deepEqual(await lines('SELECT JSON * FROM target'), await lines('SELECT JSON * FROM source'));
  });

  it('reads a tuple as its CQL text, and writes a time that is text', async () => {
    await db.query('CREATE TABLE pairs (id int PRIMARY KEY, pair tuple<int, text>, shown text, ts timestamp)');
    await db.query("INSERT INTO pairs (id, pair) VALUES (1, (2, 'b'))");
    await run([
      'CREATE TABLE pairs (id INT, pair STRING)',
      "CREATE TABLE texts (id INT, shown STRING, ts STRING) WITH ('table-name' = 'pairs')",
      "INSERT INTO texts SELECT id, pair, '1970-01-01 08:00:01.5+08' FROM pairs",
    ]);
    assert.deepEqual(await lines('SELECT shown, toUnixTimestamp(ts) FROM pairs'), ["(2,'b')|1500"]);
  });

  it('names what is wrong', async () => {
    const write = (columns, row, options) =>
      run([`CREATE TABLE tags (${columns})`, `INSERT INTO tags VALUES (${row})`], { options });
    await assert.rejects(write('k STRING', "'a'"), /"place" is part of the primary key of table tags/);
    await assert.rejects(
      write('k STRING, place BIGINT', "'a', 4294967297"),
      /"4294967297" does not fit column "place" of type int/,
    );
    await assert.rejects(write('k STRING, plaec INT', "'a', 1"), /has no column "plaec"\. It has k, place, tag/);
    await assert.rejects(
      write('k STRING, place INT', "'a', 1", { password: 'not-this-one' }),
      /password are incorrect/,
    );
    await assert.rejects(
      run([probes, 'CREATE TABLE tags (k STRING, tag STRING)', `SELECT tags.k FROM probes ${lookUp('tags', 'tag')}`]),
      /must compare its partition key \(k\), but this one compares \(tag\)/,
    );
    assert.deepEqual(await lines('SELECT k, place, tag FROM tags'), ['a|1|x', 'a|2|y']);
  });
}
