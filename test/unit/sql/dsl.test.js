import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { parse } from 'yaml';
import {
  checkDsl,
  executeSqlSyntax,
  paramPaths,
  renderBoundSql,
  renderFlinkSql,
  renderOptionList,
  renderStatements,
} from '../../../src/sql/dsl.js';
import { significantTokens, unquote } from '../../../src/sql/tokenizer.js';

const script = (text) => ({ text, position: { file: 'job.xml', line: 10, column: 5 } });
const squeeze = (text) => text.replace(/\s+/g, ' ').trim();
const flink = (text, params = {}) => squeeze(renderFlinkSql(script(text), params).text);

describe('the DSL', () => {
  for (const { script: text, params, sql, error } of parse(
    readFileSync(new URL('dsl-cases.yaml', import.meta.url), 'utf8'),
  )) {
    it(`${text} with ${JSON.stringify(params)}`, () => {
      if (!error) assert.equal(flink(text, params), sql);
      for (const word of error ?? [])
        assert.throws(
          () => flink(text, params),
          ({ message }) => message.includes(word),
        );
    });
  }

  for (const [text, params, sql] of [
    ['a-:n', { n: -1 }, 'a- -1'],
    ['limit:n', { n: 5 }, 'limit 5'],
    [':n', { n: 9007199254740993n }, '9007199254740993'],
    [
      ':d, #d',
      { d: new Date(2024, 1, 29, 3, 4, 5, 60) },
      "TIMESTAMP '2024-02-29 03:04:05.060', 2024-02-29 03:04:05.060",
    ],
    [
      '(a, b) in (:rows)',
      {
        rows: [
          [1, 'x'],
          [2, null],
        ],
      },
      "(a, b) in ((1, 'x'), (2, null))",
    ],
    [':constructor, :s.toString, :l[map], :__proto__', { s: {}, l: [] }, 'null, null, null, null'],
    [':a.b.c[0]', { 'a.b': { c: [4] }, a: 1 }, '4'],
    [':日期', { 日期: '一' }, "'一'"],
    ['t_#day, #db.orders', { day: '01', db: 'shop' }, 't_01, shop.orders'],
    ["json_object('k':v)", { v: 1 }, "json_object('k':v)"],
    ['case when a then 1 #[else :b] end', {}, 'case when a then 1 end'],
    ['case when a then 1 #[else :b] end', { b: 2 }, 'case when a then 1 else 2 end'],
    ['#[if(a > :b, 1, 0)]', { b: 2 }, 'if(a > 2, 1, 0)'],
    ['#[if(:a == null) x=:a]', {}, 'x=null'],
    ['#[if(:a) 1] #[else 2] #[if(:b) 3] /* or */ #[else 4]', { a: true }, '1 /* or */ 4'],
    ['#[if(:a) #[if(:b) 1] #[else 2]] #[else 3]', { a: true }, '2'],
    ["#[if(:a == ')]') 1] #[else if(:a) 2]", { a: 'x' }, '2'],
  ]) {
    it(`${text} gives ${sql}`, () => assert.equal(flink(text, params), sql));
  }

  it('keeps any string one literal of one statement', () => {
    const text = fc.string({ unit: fc.constantFrom("'", '\\', ';', '--', '/*', '\n', ':v', '#[', ']', '?', 'a') });
    const property = fc.property(text, (v) => {
      const [statement, ...others] = renderStatements(script('select :v'), { v });
      assert.deepEqual([significantTokens(statement.text).map(unquote), others], [['select', v], []]);
    });
    fc.assert(property, { seed: 1 });
  });

  it('turns the odd spaces of copied SQL into plain ones, outside strings', () => {
    assert.equal(renderFlinkSql(script("select\u00a0a,\u3000'\u00a0'"), {}).text, "select a, '\u00a0'");
  });

  it('refuses a map as a value', () => assert.throws(() => flink('a=:m', { m: {} }), /job.xml:10:7: .*holds a map/));

  it('binds values for PostgreSQL', () => {
    const { text, values } = renderBoundSql(
      script(`select $f$ :a $f$, E'\\' :a', x[1:a], :a::int where b in (:l) and c=:c`),
      { a: '1', l: [2, 3] },
      'postgres',
    );
    assert.equal(text, `select $f$ :a $f$, E'\\' :a', x[1:a], $1::int where b in ($2, $3) and c=$4`);
    assert.deepEqual(values, ['1', 2, 3, null]);
  });

  it('binds values for MySQL', () => {
    const { text, values } = renderBoundSql(
      script(`select 'it\\'s :a', @x:=:a from #t # it's :a`),
      { a: 1, t: 'u' },
      'mysql',
    );
    assert.deepEqual([text, values], [`select 'it\\'s :a', @x:=? from u # it's :a`, [1]]);
  });

  it('binds each statement by itself', () => {
    const both = script(`delete from t where a='\\';' and b=:b; update t set c=:c`);
    const statements = renderStatements(both, { b: '\\', c: 2 }, executeSqlSyntax(both, 'mysql'));
    assert.deepEqual(
      statements.map((each) => [each.kind, each.bind('mysql').text, each.bind('mysql').values]),
      [
        ['delete', `delete from t where a='\\';' and b=?`, ['\\']],
        ['update', 'update t set c=?', [2]],
      ],
    );
  });

  it('maps a rendered offset back to the file', () => {
    const [, second] = renderStatements(script('use a;\nselect :v #[,\n:gone]\n  , oops'), { v: 'x\ny\nz' });
    assert.deepEqual(second.positionAt(second.text.indexOf('oops')), { file: 'job.xml', line: 13, column: 5 });
    assert.deepEqual(second.positionAt(second.text.indexOf('y')), { file: 'job.xml', line: 11, column: 8 });
  });

  it('reports every mistake of syntax with its place', () => {
    const found = checkDsl(script("#[elseif(:a) x]\n#[if(:a >) y]\n#[ 'z"));
    assert.deepEqual(
      found.map(({ position }) => [position.line, position.column]),
      [
        [10, 5],
        [11, 10],
        [12, 4],
        [12, 1],
      ],
    );
  });

  it('lists the params that a script reads', () => {
    assert.deepEqual(paramPaths(script("#[if(:a) :b.c #d] ':e' :a")), ['a', 'b.c', 'd']);
  });

  it('renders option lists, leaving URLs alone and values whole', () => {
    const text = "url=jdbc:mysql://localhost/db, topic=shop.:t, id=:id\n#[a=:gone,] #[b=#t], c=':t', d=it's";
    assert.deepEqual(renderOptionList(script(text), { t: 'orders', id: "x,y=''z" }), {
      url: 'jdbc:mysql://localhost/db',
      topic: 'shop.orders',
      id: "x,y=''z",
      b: 'orders',
      c: ':t',
      d: "it's",
    });
    assert.throws(() => renderOptionList(script('topic=:t'), {}), /:t has no value/);
  });
});
