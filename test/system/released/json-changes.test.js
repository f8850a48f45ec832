import assert from 'node:assert/strict';
import { changedFields, changedValues } from './json-changes.js';

describe("the comparison with the release's JSON", () => {
  const before = { status: 'done', syncs: [{ events: 2, failure: null }] };

  it('allows new fields', () => {
    const after = { status: 'done', more: 1, syncs: [{ events: 2, failure: null, more: 1 }] };
    assert.deepEqual([changedFields(before, after), changedValues(before, after)], [[], []]);
  });

  it('finds a field that is gone or has another type', () => {
    for (const compare of [changedFields, changedValues]) {
      assert.deepEqual(compare(before, { syncs: [{ events: '2', failure: {} }] }), [
        '$.status is gone',
        '$.syncs[0].events was of type number and is of type string',
        '$.syncs[0].failure was of type null and is of type object',
      ]);
    }
  });

  it('finds a list that has lost its items', () => {
    assert.deepEqual(changedFields(before, { ...before, syncs: [] }), ['$.syncs[0] is gone']);
    assert.deepEqual(changedValues(before, { ...before, syncs: [] }), ['$.syncs had 1 items and has 0']);
  });

  it('finds another value only where values are compared', () => {
    const after = { ...before, status: 'stopped' };
    assert.deepEqual(changedFields(before, after), []);
    assert.deepEqual(changedValues(before, after), ['$.status was "done" and is "stopped"']);
  });
});
