import assert from 'node:assert/strict';
import { formatFlinkType, parseFlinkType } from '../../../../src/sql/flink-type.js';
import { compileExpression, expressionType } from '../../../../src/sync/expressions/compile-expression.js';
import { valueReader, valueWriter } from '../../../../src/sync/expressions/types/expression-value.js';

const types = {
  i: 'INT',
  b: 'BIGINT',
  d: 'DECIMAL(10, 4)',
  x: 'DOUBLE',
  s: 'STRING',
  t: 'TIMESTAMP(6)',
  user: 'STRING',
};
const fields = Object.entries({ ...types, 'a `b': 'INT' }).map(([name, type]) => ({
  name,
  type: parseFlinkType(type),
}));
const context = { fields, timeZone: 'Asia/Shanghai' };

const compile = (script, resultType) =>
  compileExpression(script, { ...context, resultType: parseFlinkType(resultType) });

function run(script, resultType, row = {}) {
  const { evaluate, type } = compile(script, resultType);
  const value = evaluate(fields.map(({ name, type }) => (name in row ? valueReader(type)(row[name]) : null)));
  return [value === null ? null : valueWriter(type)(value), formatFlinkType(type)];
}

describe('compileScript', () => {
  it('runs the usual conversion of epoch milliseconds', () => {
    const script = "TO_TIMESTAMP(FROM_UNIXTIME(b/1000 - 8*60*60, 'yyyy-MM-dd HH:mm:ss'))";
    assert.deepEqual(run(script, 'TIMESTAMP(6)', { b: '1704164645678' }), ['2024-01-02 03:04:05', 'TIMESTAMP(6)']);
    assert.deepEqual(run(script, 'DATE', { b: '1704164645678' }), ['2024-01-02', 'DATE']);
    assert.deepEqual(run(script, 'TIMESTAMP(3)'), [null, 'TIMESTAMP(3)']);
  });

  it('takes quoted names, any case of keywords, comments and line breaks', () => {
    assert.deepEqual(run('coalesce(`a ``b`, -- first\r\n\t/* then */ 7)', 'INT'), ['7', 'INT']);
    assert.deepEqual(run('`user`', 'STRING', { user: 'me' }), ['me', 'STRING']);
  });

  it('lists the fields that it reads', () => {
    assert.deepEqual(compile('x + i * i', 'DOUBLE').reads, [0, 3]);
    assert.deepEqual(compile('NOW()', 'TIMESTAMP(3)').reads, []);
  });

  it("converts to the column's type", () => {
    assert.deepEqual(run('i', 'DECIMAL(12, 2)', { i: '5' }), ['5.00', 'DECIMAL(12, 2)']);
    assert.deepEqual(run("'ab'", 'CHAR(3)'), ['ab ', 'CHAR(3)']);
    assert.deepEqual(run('t', 'TIMESTAMP_LTZ(6)', { t: '2024-01-02 08:00:00' }), [
      '2024-01-02 00:00:00',
      'TIMESTAMP_LTZ(6)',
    ]);
  });

  it('never narrows', () => {
    assert.deepEqual(run('d', 'DECIMAL(3, 1)', { d: '123.4567' }), ['123.4567', 'DECIMAL(10, 4)']);
    assert.deepEqual(run('b', 'DOUBLE', { b: '9007199254740993' }), ['9007199254740993', 'BIGINT']);
    assert.deepEqual(run('s', 'VARCHAR(2)', { s: 'long' }), ['long', 'STRING']);
    assert.deepEqual(run('TO_TIMESTAMP_LTZ(b, 3)', 'TIMESTAMP(0)', { b: '999' }), [
      '1970-01-01 08:00:00.999',
      'TIMESTAMP(3)',
    ]);
  });

  it('refuses a result that an INSERT would refuse', () => {
    assert.throws(() => compile('b', 'INT'), { name: 'UnsupportedScript', message: /gives BIGINT.*CAST.*INT/ });
  });

  it('says why a row fails', () => {
    assert.throws(() => run('1 / i', 'INT', { i: '0' }), { name: 'Error', message: 'division by zero' });
    assert.throws(() => run('CAST(s AS INT)', 'INT', { s: 'x' }), { message: "cannot cast 'x' to INT" });
    assert.throws(() => run("TO_DATE(s, 'yyyyMMdd')", 'DATE', { s: 'x' }), /does not match the date pattern/);
    assert.throws(
      () => run('TIMESTAMPADD(DAY, i, t)', 'DATE', { i: '2000000000', t: '2024-01-01 00:00:00' }),
      /outside/,
    );
  });

  for (const [script, reason] of Object.entries({
    '': /ends too early/,
    "'open": /ends too early/,
    'i +': /ends too early/,
    'i AS j': /AS at character 3/,
    'i != 1': /!= at character 3/,
    I: /no field named I/,
    user: /function USER/,
    'UUID()': /function UUID/,
    'toString(s)': /function TOSTRING/,
    'UPPER(i)': /UPPER\(INT\)/,
    'UPPER(s, s)': /UPPER\(STRING, STRING\)/,
    'NULLIF(i)': /NULLIF\(INT\)/,
    'COALESCE()': /COALESCE\(\)/,
    's + 1': /\+ on STRING and INT/,
    'd % 2': /% on DECIMAL/,
    's < `user`': /< on STRING and STRING/,
    "s = 'a '": /ends in a space/,
    "s LIKE ''": /LIKE pattern/,
    'i IN (1.5)': /IN\(/,
    'i IN (b)': /must be a constant/,
    'COALESCE(i, NULL)': /NULL needs a CAST/,
    'CAST(x AS STRING)': /cast of DOUBLE to STRING/,
    'CAST(1.5 AS INT)': /this constant/,
    'CAST(i AS DECIMAL(39, 0))': /a cast to DECIMAL/,
    '(d * d * d * d) IS NULL': /38-digit/,
    'ROUND(d, 2 - 1)': /must be a literal/,
    "LPAD(s, 3, '')": /LPAD/,
    '1 / 0': /division by zero/,
    '99999999999999999999': /too many digits/,
    "DATE '2023-02-29'": /2023-02-29/,
    "DATE_FORMAT(t, 'YYYY-MM')": /YYYY in the date pattern/,
    'DATE_FORMAT(t, s)': /must be a constant/,
    "TO_TIMESTAMP(s, 'HH:mm')": /pattern 'HH:mm'/,
    "TO_TIMESTAMP(s, 'yyyyMd')": /pattern 'yyyyMd'/,
    'TO_TIMESTAMP_LTZ(b, 6)': /0 or 3/,
    "t + INTERVAL '100' HOUR": /at most 2 digits/,
    'TIMESTAMPADD(MICROSECOND, 1, t)': /unit MICROSECOND/,
  })) {
    it(`refuses ${script || 'nothing'}`, () => {
      assert.throws(() => expressionType(script, context), { name: 'UnsupportedScript', message: reason });
    });
  }
});
