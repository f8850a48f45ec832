import assert from 'node:assert/strict';
import fc from 'fast-check';
import { LosslessNumber, parse } from 'lossless-json';
import { readDocument } from '../../../../src/sync/formats/json-message.js';
import { elementsOf, membersOf } from '../../../../src/sync/json/json-value.js';
import { AmbiguousName, ObjectReader } from '../../../../src/sync/json/object-reader.js';
import { JsonSyntaxError } from '../../../../src/sync/json/scanner.js';

const names = ['id', 'name', 'a"b', '茶', ''];
const space = fc.constantFrom('', '', '', ' ', '\n', '\t', '\r\n ');
const spaced = (text) => fc.tuple(space, text, space).map((parts) => parts.join(''));
const number = fc.stringMatching(/^-?(0|[1-9][0-9]{0,40})(\.[0-9]{1,30})?([eE][+-]?[0-9]{1,3})?$/);
const unitEscape = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Any spelling of a string: each character as itself or escaped. */
const spelt = (text) =>
  fc.tuple(text, fc.infiniteStream(fc.nat(3))).map(([content, choices]) => {
    const spell = (character) =>
      choices.next().value > 0
        ? JSON.stringify(character).slice(1, -1)
        : character === '/'
          ? '\\/'
          : character.split('').map(unitEscape).join('');
    return `"${[...content].map(spell).join('')}"`;
  });

const key = spelt(fc.oneof(fc.constantFrom(...names), fc.constantFrom('other', 'idx', 'i')));
const { object } = fc.letrec((tie) => ({
  value: spaced(
    fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom('null', 'true', 'false'),
      number,
      spelt(fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.string({ unit: 'binary-ascii' }))),
      fc.tuple(fc.array(tie('value'), { maxLength: 3 }), space).map(([items, gap]) => `[${items.join()}${gap}]`),
      tie('object'),
    ),
  ),
  object: fc
    .tuple(
      fc.uniqueArray(fc.tuple(spaced(key), tie('value')), { maxLength: 6, selector: ([name]) => JSON.parse(name) }),
      space,
    )
    .map(([members, gap]) => `{${members.map((member) => member.join(':')).join()}${gap}}`),
}));

/** In the form that the reference parser gives. */
function reference(value) {
  if (value === null) return null;
  if (value.token === 'array') return elementsOf(value).map(reference);
  if (value.token === 'object')
    return Object.fromEntries([...membersOf(value)].map(([name, item]) => [name, reference(item)]));
  return value.token === 'string'
    ? value.text
    : value.token === 'number'
      ? new LosslessNumber(value.text)
      : value.text === 'true';
}

function read(reader, text) {
  readDocument(Buffer.from(text), reader);
  return Object.fromEntries(
    names.flatMap((name, slot) => (reader.starts[slot] < 0 ? [] : [[name, reference(reader.value(slot))]])),
  );
}

function wanted(text) {
  const all = parse(text, undefined, { onDuplicateKey: ({ newValue }) => newValue });
  return Object.fromEntries(Object.entries(all).filter(([name]) => names.includes(name)));
}

describe('the JSON scanner', () => {
  it('agrees with a lossless parser on any order, white space, escapes and nesting', () => {
    const reader = new ObjectReader(names);
    const property = fc.property(spaced(object), (text) => assert.deepEqual(read(reader, text), wanted(text)));
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  it('refuses exactly the broken input that JSON.parse refuses', () => {
    const reader = new ObjectReader(names);
    const noise = fc.constantFrom('', ...'{}[]",:\\-+.eE0 1ntu/\u0000\u001f\n\u000b');
    let refused = 0;
    const property = fc.property(object, fc.nat(), fc.nat(2), noise, fc.boolean(), (whole, at, length, added, cut) => {
      const characters = [...whole];
      characters.splice(1 + (at % characters.length), cut ? Infinity : length, added);
      const text = characters.join('');
      try {
        JSON.parse(text);
      } catch {
        refused++;
        return assert.throws(() => read(reader, text), JsonSyntaxError);
      }
      return assert.deepEqual(read(reader, text), wanted(text));
    });
    fc.assert(property, { seed: 2, numRuns: 3000 });
    assert.ok(refused > 1000 && refused < 2900, `${refused} of 3000 were broken`);
  });

  it('refuses bytes that are not UTF-8, and nesting without end', () => {
    const reader = new ObjectReader(names);
    assert.throws(() => readDocument(Buffer.from('{"id":"\xe9"}', 'latin1'), reader), /not UTF-8/);
    assert.throws(() => read(reader, `{"id":${'['.repeat(100_000)}`), /at most 500 levels/);
  });

  it('matches a name exactly, or else in the only other letter case', () => {
    const reader = new ObjectReader(['id'], { ignoreCase: true });
    const idIn = (text) => readDocument(Buffer.from(text), reader) && reader.value(0).text;
    assert.equal(idIn('{"ID":1}'), '1');
    assert.equal(idIn('{"ID":1,"id":2,"Id":3}'), '2');
    assert.equal(idIn('{"ID":1,"Id":3,"id":2}'), '2');
    assert.throws(() => idIn('{"ID":1,"Id":3}'), AmbiguousName);
  });
});
