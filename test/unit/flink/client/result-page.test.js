import assert from 'node:assert/strict';
import { parseResultPage } from '../../../../src/flink/client/result-page.js';

function valueOf(logicalType, json) {
  const columns = JSON.stringify([{ name: 'c', logicalType }]);
  const results = `{"columns":${columns},"rowFormat":"JSON","data":[{"kind":"INSERT","fields":[${json}]}]}`;
  return parseResultPage(`{"resultType":"PAYLOAD","results":${results}}`).rows[0].fields[0];
}

describe('a page of the gateway’s results', () => {
  it('writes a decimal in full, to its scale', () => {
    const decimal = { type: 'DECIMAL', precision: 38, scale: 8 };
    assert.deepEqual(
      ['0', '1E+2', '-1.5E-7', '123456789012345678901234567890.5'].map((json) => valueOf(decimal, json)),
      ['0.00000000', '100.00000000', '-0.00000015', '123456789012345678901234567890.50000000'],
    );
    assert.equal(valueOf({ type: 'DECIMAL', precision: 5, scale: 0 }, '1.2E+3'), '1200');
  });

  it('leaves digits and quotes inside text alone, however long it is', () => {
    const text = '1 "2" \\ 3e4\n'.repeat(100_000);
    assert.equal(valueOf({ type: 'VARCHAR', length: 2 ** 31 - 1 }, JSON.stringify(text)), text);
  });
});
