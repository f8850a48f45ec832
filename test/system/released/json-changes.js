// Compares a JSON document of the release with one of the current build. New fields are allowed.
import assert from 'node:assert/strict';

function typeOf(value) {
  if (value === null) return 'null';
  return Array.isArray(value) ? 'array' : typeof value;
}

function changes(before, after, path, compareValues) {
  const type = typeOf(before);
  if (after === undefined) return [`${path} is gone`];
  if (type !== typeOf(after)) return [`${path} was of type ${type} and is of type ${typeOf(after)}`];
  if (type === 'object') {
    return Object.keys(before).flatMap((key) => changes(before[key], after[key], `${path}.${key}`, compareValues));
  }
  if (type === 'array') return (compareValues ? changedItems : missingItems)(before, after, path);
  return compareValues && before !== after
    ? [`${path} was ${JSON.stringify(before)} and is ${JSON.stringify(after)}`]
    : [];
}

function changedItems(before, after, path) {
  if (before.length !== after.length) return [`${path} had ${before.length} items and has ${after.length}`];
  return before.flatMap((item, index) => changes(item, after[index], `${path}[${index}]`, true));
}

/** Lists of log lines or findings may differ in length and order, so any item may match. The closest one is reported. */
function missingItems(before, after, path) {
  return before.flatMap((item, index) => {
    const attempts = after.map((other) => changes(item, other, `${path}[${index}]`, false));
    return attempts.sort((a, b) => a.length - b.length)[0] ?? [`${path}[${index}] is gone`];
  });
}

/** The fields of `before` that `after` lacks, or has with another JSON type. */
export const changedFields = (before, after) => changes(before, after, '$', false);

/** The same, and the fields that have another value. */
export const changedValues = (before, after) => changes(before, after, '$', true);

export const assertSameFields = (before, after) => assert.deepEqual(changedFields(before, after), []);
export const assertSameValues = (before, after) => assert.deepEqual(changedValues(before, after), []);
