import assert from 'node:assert/strict';
import { timeZone } from '../../../src/time/time-zone.js';

const seconds = (text) => Date.parse(`${text}Z`) / 1000;

describe('timeZone', () => {
  it("takes Java's ids of fixed offsets", () => {
    const offsets = { UTC: 0, Z: 0, 'GMT+08:00': 28_800, 'GMT-8': -28_800, '+0530': 19_800, 'Etc/GMT-8': 28_800 };
    for (const [id, offset] of Object.entries(offsets)) assert.equal(timeZone(id).offsetAt(0), offset, id);
  });

  it('refuses unknown and ambiguous ids', () => {
    for (const id of ['Mars/Olympus', 'CST', 'GMT+19:00', '']) assert.throws(() => timeZone(id), /unknown time zone/);
  });

  it('changes offset at the very second', () => {
    const zone = timeZone('America/New_York');
    assert.equal(zone.offsetAt(seconds('2024-03-10T06:59:59')), -5 * 3600);
    assert.equal(zone.offsetAt(seconds('2024-03-10T07:00:00')), -4 * 3600);
    assert.equal(zone.offsetAt(seconds('9999-07-01T00:00:00')), -4 * 3600);
    assert.equal(zone.offsetAt(seconds('0001-01-01T00:00:00')), -(4 * 3600 + 56 * 60 + 2));
  });

  it('moves a skipped wall clock on, and takes the earlier of a repeated one', () => {
    const zone = timeZone('America/New_York');
    assert.equal(zone.toInstant(seconds('2024-03-10T02:30:00')), seconds('2024-03-10T07:30:00'));
    assert.equal(zone.toInstant(seconds('2024-03-10T03:00:00')), seconds('2024-03-10T07:00:00'));
    assert.equal(zone.toInstant(seconds('2024-11-03T01:30:00')), seconds('2024-11-03T05:30:00'));
    assert.equal(zone.toInstant(seconds('2024-11-03T02:00:00')), seconds('2024-11-03T07:00:00'));
    assert.equal(timeZone('Pacific/Apia').toInstant(seconds('2011-12-30T12:00:00')), seconds('2011-12-30T22:00:00'));
  });
});
