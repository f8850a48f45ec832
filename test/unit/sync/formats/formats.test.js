import assert from 'node:assert/strict';
import { formats, isBadMessage } from '../../../../src/sync/formats/formats.js';

const fields = ['a', 'b'].map((name) => ({ name, type: { kind: 'text', name: 'text' } }));

function eventsOf(format, message, options = {}) {
  const events = [];
  const cells = (row) =>
    row && fields.map((_, slot) => (row.starts[slot] < 0 ? undefined : (row.value(slot)?.text ?? null)));
  const visit = (event) => (row, old) => events.push([event, ...[row, old].filter(Boolean).map(cells)]);
  const visitor = Object.fromEntries(['insert', 'update', 'delete', 'truncate'].map((event) => [event, visit(event)]));
  formats[format].reader(fields, options).read({ key: null, value: Buffer.from(message) }, visitor);
  return events;
}

describe('formats', () => {
  it("skip Debezium's messages that change no row", () => {
    const notices = [
      '',
      'null',
      '{"schema":null,"payload":null}',
      '{"ts_ms":1}',
      '{"schema":{},"payload":{"source":{},"databaseName":"d","ddl":"DROP TABLE t"}}',
      '{"status":"BEGIN","id":"1","ts_ms":1}',
      '{"op":"m","message":{}}',
    ];
    for (const message of notices) assert.deepEqual(eventsOf('debezium-json', message), [], message);
  });

  it('never take a row in another format for a message to skip', () => {
    for (const format of ['debezium-json', 'canal-json', 'maxwell-json']) {
      for (const message of ['{"a":1}', '{"a":1,"ts_ms":1}', '{"a":1,"status":"new","type":"sale"}', '{}', '[]', '7']) {
        assert.throws(() => eventsOf(format, message), isBadMessage, `${format}: ${message}`);
      }
    }
  });

  it('read a message that starts with a byte order mark', () => {
    assert.deepEqual(eventsOf('json', '\ufeff{"a":1}\r\n'), [['insert', ['1', undefined]]]);
    assert.deepEqual(eventsOf('csv', '\ufeff1,2\r\n'), [['insert', ['1', '2']]]);
  });

  it("pair each of Canal's rows with its old values", () => {
    const message = '{"old":[null,{"b":"x"}],"data":[{"a":"1"},{"a":"2","b":null}],"type":"UPDATE"}';
    assert.deepEqual(eventsOf('canal-json', message), [
      ['update', ['1', undefined]],
      ['update', ['2', null], [undefined, 'x']],
    ]);
  });

  it("filter Debezium's tables by whole names", () => {
    const from = (table) =>
      eventsOf('debezium-json', `{"op":"t","source":{"table":"${table}"}}`, { 'table.include': 'a|b' });
    assert.deepEqual([from('b'), from('ab')], [[['truncate']], []]);
  });

  it('read a filter as Java does, like the other engine', () => {
    const takes = (table, pattern) =>
      eventsOf('debezium-json', `{"op":"t","source":{"table":"${table}"}}`, { 'table.include': pattern }).length === 1;
    assert.deepEqual([takes('a$b', '\\Qa$b\\E'), takes('订单_1', '\\p{L}+\\p{Punct}\\p{Digit}')], [true, true]);
    assert.throws(() => takes('a', '\\p{IsLatin}'), /not supported/);
  });

  it('refuse an empty delimiter, with which no line would end', () => {
    assert.throws(() => eventsOf('csv', 'a', { 'field-delimiter': '' }), /csv\.field-delimiter is empty/);
  });

  it("honour CSV's options", () => {
    const options = {
      'field-delimiter': '\\t',
      'escape-character': '\\',
      'allow-comments': 'true',
      'null-literal': 'x',
    };
    assert.deepEqual(eventsOf('csv', '# note\n"1\n\\"2"\tx\n"x"\ta"b\\\tc', options), [
      ['insert', ['1\n"2', null]],
      ['insert', ['x', 'a"b\tc']],
    ]);
    for (const line of ['1,2,3', '"1', '"1"2']) assert.throws(() => eventsOf('csv', line), isBadMessage, line);
  });
});
