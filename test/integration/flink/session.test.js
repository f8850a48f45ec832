import assert from 'node:assert/strict';
import { flink, startTimeout } from '../../support/servers.js';

describe('a Flink session', function () {
  this.timeout(startTimeout);
  let engine, session;
  const jobStates = async () =>
    (await session.execute('SHOW JOBS')).rows.map(({ fields }) => `${fields[1]} ${fields[2]}`);

  before(async () => {
    engine = await flink();
    session = await engine.openSession({ 'table.local-time-zone': 'Asia/Shanghai' });
    await session.execute(`CREATE TABLE endless (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '100')`);
  });
  after(async () => {
    await session?.close();
    await engine?.close();
  });

  it('gives each value exactly, with its type', async () => {
    const cases = [
      ['9223372036854775807', 'BIGINT', '9223372036854775807'],
      ['CAST(100 AS DECIMAL(10, 2))', 'DECIMAL(10, 2)', '100.00'],
      ["CAST('-0.000000000000000001' AS DECIMAL(38, 18))", 'DECIMAL(38, 18)', '-0.000000000000000001'],
      ["CAST('NaN' AS DOUBLE)", 'DOUBLE', 'NaN'],
      [`CAST('订单 "12" \\ 😀' AS STRING)`, 'STRING', '订单 "12" \\ 😀'],
      ['CAST(NULL AS INT)', 'INT', null],
      ['TRUE', 'BOOLEAN', true],
      ["CAST(x'ff00' AS BYTES)", 'BYTES', '/wA='],
      ["TIMESTAMP '2020-01-01 00:00:00.123456789'", 'TIMESTAMP(9)', '2020-01-01T00:00:00.123456789'],
      ['TO_TIMESTAMP_LTZ(0, 3)', 'TIMESTAMP_LTZ(3)', '1970-01-01T08:00:00'],
      ['ARRAY[TO_TIMESTAMP_LTZ(0, 3)]', 'ARRAY<TIMESTAMP_LTZ(3)>', ['1970-01-01T08:00:00']],
      ["MAP['k', 1.50]", 'MAP<CHAR(1), DECIMAL(3, 2)>', { k: '1.50' }],
    ];
    const { columns, rows, job } = await session.execute(`SELECT ${cases.map(([sql]) => sql).join(', ')}`);
    assert.deepEqual(
      cases.map(([sql], index) => [sql, columns[index].type, rows[0].fields[index]]),
      cases,
    );
    assert.equal(job, undefined);
  });

  it('gives Flink’s own text where JSON cannot hold a column', async () => {
    const { rows } = await session.execute('SELECT MAP[1, 2], CAST(NULL AS INT)');
    assert.deepEqual(rows[0].fields, ['{1=2}', null]);
  });

  it('tells the kind of each change', async () => {
    const { rows } = await session.execute('SELECT SUM(n) FROM (VALUES (1), (2)) AS t (n)');
    assert.deepEqual(
      rows.map(({ kind, fields }) => `${kind} ${fields}`),
      ['INSERT 1', 'UPDATE_BEFORE 1', 'UPDATE_AFTER 3'],
    );
  });

  it('cancels a query that is left, or whose signal aborts', async () => {
    const left = await session.query('SELECT n FROM endless', { settings: { 'pipeline.name': 'left' } });
    for await (const row of left.rows) if (row) break;
    assert.ok((await jobStates()).includes('left CANCELED'));

    const options = { settings: { 'pipeline.name': 'aborted' }, signal: AbortSignal.abort() };
    const silent = await session.query('SELECT n FROM endless WHERE n IS NULL', options);
    for await (const row of silent.rows) assert.fail(`Unexpected ${row}`);
    assert.ok((await jobStates()).includes('aborted CANCELED'));
  });

  it('names a mistake and its place', async () => {
    await assert.rejects(session.execute('SELECT n,\n\tnope FROM endless'), {
      name: 'FlinkError',
      message: "Column 'nope' not found in any table",
      place: { line: 2, column: 2 },
    });
    await assert.rejects(session.execute('SELECT * FORM endless'), {
      message: /^Encountered "endless"\. Expected .*"FROM"/,
      place: { line: 1, column: 15 },
    });
    await assert.rejects(session.execute("SELECT CAST(s AS INT) FROM (VALUES ('a'), ('b')) AS t (s)"), {
      message: "For input string: 'a'. Invalid character found.",
      place: undefined,
    });
  });
});
