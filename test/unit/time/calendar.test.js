import assert from 'node:assert/strict';
import fc from 'fast-check';
import { civilDate, dateText, daysInMonth, epochDay, timestampText, timeText } from '../../../src/time/calendar.js';

describe('calendar', () => {
  it('agrees with Date over its whole range', () => {
    fc.assert(
      fc.property(fc.integer({ min: -99_000_000, max: 99_000_000 }), (days) => {
        const date = new Date(days * 86_400_000);
        const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
        assert.deepEqual(civilDate(days), { year, month, day });
        assert.equal(epochDay(year, month, day), days);
        date.setUTCMonth(month, 0);
        assert.equal(daysInMonth(year, month), date.getUTCDate());
      }),
      { seed: 1, numRuns: 2000 },
    );
  });

  it('writes canonical texts', () => {
    assert.equal(dateText(0), '1970-01-01');
    assert.equal(dateText(4096), '1981-03-20');
    assert.equal(dateText(epochDay(1, 1, 1)), '0001-01-01');
    assert.equal(dateText(epochDay(0, 12, 31)), '0001-12-31 BC');
    assert.equal(dateText(epochDay(12024, 2, 29)), '12024-02-29');
    assert.equal(timeText(838 * 3600 + 61, 1000), '838:01:01.000001');
    assert.equal(timestampText(-1, 120_000_000), '1969-12-31 23:59:59.12');
    assert.equal(timestampText(epochDay(-43, 3, 15) * 86_400 + 1, 1), '0044-03-15 00:00:01.000000001 BC');
  });
});
