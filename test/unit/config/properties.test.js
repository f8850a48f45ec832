import assert from 'node:assert/strict';
import { filterOptions, matchesList } from '../../../src/config/datasource-filter.js';
import { configOf } from '../../../src/config/load-config.js';
import { parseProperties } from '../../../src/config/properties.js';
import { parseOptionList } from '../../../src/sql/option-list.js';

const parse = (text) => Object.fromEntries(parseProperties(text, 'a').properties.map(({ key, value }) => [key, value]));

describe('properties syntax', () => {
  for (const [text, expected] of [
    ['a=1\rb : 2\r\n\tc 3\nd', { a: '1', b: '2', c: '3', d: '' }],
    ['# a \\\nb=1\n ! c', { b: '1' }],
    ['a=1,\\\n   2 # 3\\\n#4', { a: '1,2 # 3#4' }],
    ['a=\\\\x01\\\\\nb=\\u4e2d\\t\\q\\', { a: '\\x01\\', b: '中\tq' }],
    ['a\\ b\\:c\\\n  d==1 ', { 'a b:cd': '=1 ' }],
    ['a=\\\n\nb=\\ ', { a: '', b: ' ' }],
  ]) {
    it(`reads ${JSON.stringify(text)} as Java does`, () => assert.deepEqual(parse(text), expected));
  }

  it('places a broken escape', () => assert.throws(() => parse('\n  a=C:\\users'), /a:2:3: Expected four hex/));

  for (const option of ['password', 'print-identifier', 'topic-pattern', 'topic', 'properties.bootstrap.servers']) {
    it(`keeps white space that ends ${option}, and warns`, () => {
      const { properties, warnings } = parseProperties(`datasource.a.${option}=x `, 'a');
      assert.equal(properties[0].value, 'x ');
      assert.match(warnings[0].message, /ends in white space/);
    });
  }

  it('drops white space only from what cannot have it, and only if it is not escaped', () => {
    const values = (keys, value) => Object.values(parse(keys.map((key) => `${key}=${value}`).join('\n')));
    const exact = ['url', 'load-url', 'username', 'connector', 'value.format', 'scan.startup.mode'];
    const keys = [...exact.map((option) => `datasource.a.${option}`), 'db.host'];
    assert.deepEqual(new Set(values(keys, 'x \t')), new Set(['x']));
    assert.deepEqual(values(['db.user'], 'x\\u0020 '), ['x ']);
    assert.deepEqual(values(['title.report', 'superuser'], 'x '), ['x ', 'x ']);
  });
});

describe('option lists', () => {
  for (const [text, expected] of [
    ['a=1, b = 2\n\n c=,\n', { a: '1', b: '2', c: '' }],
    ["'a b' = 'x,y=''z''', c=''", { 'a b': "x,y='z'", c: '' }],
    ['servers=localhost:1,localhost:2,b=x=y', { servers: 'localhost:1,localhost:2', b: 'x=y' }],
    ['jaas=M required password="a,b=c";, d=1', { jaas: 'M required password="a,b=c";', d: '1' }],
    ["# note\n-- a=1\nb=\n  'x'\nc=\n'd'=2", { b: 'x', c: '', d: '2' }],
  ]) {
    it(`reads ${JSON.stringify(text)}`, () => assert.deepEqual(parseOptionList(text), expected));
  }

  it('places a mistake', () => {
    const position = { file: 'j', line: 3, column: 9 };
    assert.throws(() => parseOptionList('a=1\n b', position), /j:4:3: Expected "="/);
    assert.throws(() => parseOptionList("a='1", position), /j:3:11: This quote is never closed/);
  });
});

describe('datasource filters', () => {
  const options = { connector: 'kafka', 'topic-pattern': 'a', 'scan.mode': 'b', 'sink.mode': 'c' };

  it('drop the options of the other role', () => {
    assert.deepEqual(Object.keys(filterOptions(configOf({}), options, 'sink')), ['connector', 'sink.mode']);
    const own = configOf({ 'source.datasource.filter.kafka': '*.mode' });
    assert.deepEqual(Object.keys(filterOptions(own, options, 'source')), ['connector', 'topic-pattern']);
  });

  it('take a star at either end', () => {
    assert.deepEqual(
      ['a*', '*c', 'x, *b*', '*', 'b', ''].map((list) => matchesList(list, 'abc')),
      [true, true, true, true, false, false],
    );
  });
});
