import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { formats } from '../../../../src/sync/formats/formats.js';
import { valueAt } from '../../../../src/sync/json/json-value.js';
import { conversions } from '../../../../src/sync/values/conversions.js';
import { valueDecoder } from '../../../../src/sync/values/decode-value.js';
import { encodingRows } from '../../../../src/sync/values/encoding.js';
import { FieldDecoder } from '../../../../src/sync/values/field-decoder.js';
import { timeZone } from '../../../../src/time/time-zone.js';

const json = (text) => valueAt(Buffer.from(text), 0, Buffer.byteLength(text));
const type = (kind, limits) => ({ kind, name: kind, ...limits });
const contextWith = (notes) => ({
  zone: timeZone('America/New_York'),
  nulCharacters: 'fail',
  note: (kind) => notes.push(kind),
});
const point = '{"x":1.5,"y":-2.0,"wkb":"AQI=","srid":4326}';

// Encoding, column, message value, then the canonical text and any note, or a pattern of the refusal.
const examples = [
  ['plain', type('integer', { bits: 64 }), '9.007199254740993e15', '9007199254740993'],
  ['plain', type('integer', { bits: 32 }), '1.5', /not a whole number/],
  ['plain', type('integer', { bits: 8, unsigned: true }), '-1', /out of range/],
  ['plain', type('boolean'), '5', /neither true nor false/],
  ['plain', type('decimal', { precision: 3, scale: 2 }), '9.995', /out of range/],
  ['plain', type('decimal', { precision: 3, scale: -2 }), '1250', '1300', 'rounded'],
  ['plain', type('decimal'), '1.50', '1.50'],
  ['plain', type('decimal'), '1e999999999', /not a number/],
  ['plain', type('float', { bits: 32 }), '3.140000104904175', '3.140000104904175'],
  ['plain', type('float', { bits: 32 }), '16777217', '16777217', 'rounded'],
  ['plain', type('float', { bits: 32 }), '1e39', /out of range/],
  ['plain', type('float', { bits: 64 }), '9007199254740993', '9007199254740993', 'rounded'],
  ['plain', type('text', { length: 2 }), '"🍵🍵"', '🍵🍵'],
  ['plain', type('text', { length: 2 }), '"ab "', /3 characters/],
  ['plain', type('text'), '"\\ud83c"', /surrogate/],
  ['plain', type('json'), '"{"', /not JSON/],
  ['plain', type('hstore'), '"{\\"a\\\\\\"\\":null,\\"b\\":\\"1\\"}"', '"a\\""=>NULL,"b"=>"1"'],
  ['plain', type('date'), '"2023-02-29"', /not in the calendar/],
  ['plain', type('date'), '"0000-00-00"', null, 'zero-date'],
  ['plain', type('date'), '"2024-01-02 03:00:00"', '2024-01-02', 'rounded'],
  ['plain', type('timestamp'), '"2024-11-03T05:30:00Z"', '2024-11-03 01:30:00'],
  ['plain', type('timestamp'), '"2024-11-03T06:30:00Z"', '2024-11-03 01:30:00'],
  ['plain', type('timestamp', { precision: 3 }), '"2024-01-02 03:04:05.1239"', '2024-01-02 03:04:05.123', 'rounded'],
  ['plain', type('instant'), '"+12024-01-02T03:04:05+05:30"', '12024-01-01 21:34:05'],
  ['plain', type('zoned-time'), '"03:04:05.5Z"', '03:04:05.5+00:00'],
  ['plain', type('time'), '"03:04:05+08"', /has an offset/],
  ['plain', type('binary'), '"茶"', 'e88cb6'],
  ['verbatim', type('text'), '1E+3', '1E+3'],
  ['variable-decimal', type('decimal'), '{"scale":3,"value":"/w=="}', '-0.001'],
  ['wrapped-int64', type('integer', { bits: 64, unsigned: true }), '-9223372036854775808', '9223372036854775808'],
  ['epoch-days', type('timestamp'), '-1', '1969-12-31 00:00:00'],
  ['epoch-nanos', type('timestamp', { precision: 9 }), '-1', '1969-12-31 23:59:59.999999999'],
  ['epoch-micros', type('timestamp'), '253402300799999999', '9999-12-31 23:59:59.999999'],
  ['epoch-micros', type('integer', { bits: 64 }), '1704164645123456', '1704164645123456'],
  ['epoch-millis', type('uuid'), '1', /cannot become uuid/],
  ['duration-micros', type('interval'), '-90000500000', '-25:00:00.5'],
  ['iso-wall-clock', type('timestamp'), '"2024-01-02T03:04:05Z"', '2024-01-02 03:04:05'],
  ['base64', type('uuid'), '"Ej5FZ+ibEtOkVkJmFBdAAA=="', '123e4567-e89b-12d3-a456-426614174000'],
  ['base64', type('binary'), '"not base64"', /does not fit/],
  ['base64', type('array', { element: type('binary') }), '[["AP8=",null]]', '{{"\\\\x00ff",NULL}}'],
  ['latin1', type('binary'), '"\\u0000ÿ"', '00ff'],
  ['bits', type('bits', { length: 10, fixed: true }), '"AQA="', '0000000001'],
  ['bits', type('integer', { bits: 32 }), '"AQI="', '513'],
  ['bits', type('binary'), '"AQI="', '0201'],
  ['bit-number', type('bits', { length: 2, fixed: true }), '4', /too many bits/],
  ['geometry', type('geometry'), point, '4326;0102'],
  ['geometry', type('point'), point, '(1.5,-2.0)'],
  ['geometry', type('binary'), point, '0102'],
  ['set-list', type('other'), '["a","b"]', 'a,b'],
  ['json-value', type('json'), '"a"', '"a"'],
];

describe('decoding a value', () => {
  for (const [name, column, value, expected, note] of examples) {
    it(`${value} as ${name} into ${column.name} gives ${expected}`, () => {
      const notes = [];
      const decode = () => valueDecoder({ name }, column, contextWith(notes))(json(value));
      if (expected instanceof RegExp) assert.throws(decode, expected);
      else assert.deepEqual([decode(), ...notes], note ? [expected, note] : [expected]);
    });
  }

  it('is documented for each encoding of the table', () => {
    const page = readFileSync(new URL('../../../../docs/values.md', import.meta.url), 'utf8');
    const descriptions = Object.values(encodingRows).map(({ description }) => description);
    assert.deepEqual(
      descriptions.filter((description) => !page.includes(description)),
      [],
    );
  });

  it('has code for each conversion that the table names, and no other', () => {
    const named = new Set(Object.values(encodingRows).flatMap(({ into }) => Object.values(into)));
    assert.deepEqual([...named].sort(), Object.keys(conversions).sort());
  });
});

describe('a field whose encoding is left to its first values', () => {
  function field(column) {
    const decisions = [];
    const events = { connector() {}, onDecision: ({ encoding }) => decisions.push(encoding.name) };
    const decoder = new FieldDecoder(
      { type: column, usualEncodings: formats['debezium-json'].usualEncodings, certain: false },
      contextWith([]),
      events,
    );
    return { decisions, decode: (text, declared) => decoder.decode(json(text), declared) };
  }

  it('is not decided by zero, by a broken value or by one with a schema, and then only once', () => {
    const { decisions, decode } = field(type('timestamp'));
    assert.equal(decode('0'), '1970-01-01 00:00:00');
    assert.throws(() => decode('"soon"'), /not a timestamp/);
    assert.equal(decode('1', { name: 'epoch-millis' }), '1970-01-01 00:00:00.001');
    assert.equal(decode('1704164645123456'), '2024-01-02 03:04:05.123456');
    assert.equal(decode('1'), '1970-01-01 00:00:00.000001');
    assert.deepEqual(decisions, ['epoch-micros']);
  });

  it('refuses a later value that contradicts it, and names the setting', () => {
    const moment = field(type('timestamp'));
    moment.decode('1704164645123');
    assert.throws(() => moment.decode('1704164645123456'), /epoch-millis.*fromType/);
    for (const [first, later] of [
      ['"BNI="', '"12.34"'],
      ['"12.34"', '"BNI="'],
    ]) {
      const amount = field(type('decimal', { precision: 10, scale: 2 }));
      assert.equal(amount.decode(first), '12.34');
      assert.throws(() => amount.decode(later), /data\.sync\.decimal-encoding/);
    }
  });
});
