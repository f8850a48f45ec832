import assert from 'node:assert/strict';
import { parseFlinkType } from '../../../../src/sql/flink-type.js';
import { valueReader, valueWriter } from '../../../../src/sync/expressions/types/expression-value.js';

const read = (type, text) => valueReader(parseFlinkType(type))(text);
const rewrite = (type, text) => valueWriter(parseFlinkType(type))(read(type, text));

describe('script values', () => {
  it('keep canonical text as it is', () => {
    const texts = {
      BOOLEAN: ['0', '1'],
      BIGINT: ['0', '9007199254740993', '-9223372036854775808'],
      'DECIMAL(38, 3)': ['-0.001', '12345678901234567890123456789012345.670'],
      FLOAT: ['0.1', '3.4028235e+38', 'NaN'],
      DOUBLE: ['0.30000000000000004', '-0', '-Infinity'],
      DATE: ['2024-02-29', '0044-03-15 BC', '12024-01-01'],
      'TIMESTAMP(9)': ['1969-12-31 23:59:59.000000001', '0001-12-31 01:02:03.5 BC'],
      TIME: ['-838:59:59.000001'],
      BYTES: ['00ff'],
    };
    for (const [type, values] of Object.entries(texts)) {
      for (const text of values) assert.equal(rewrite(type, text), text);
    }
  });

  it('are numbers wherever an integer is safe', () => {
    assert.equal(read('BIGINT', '9007199254740991'), 9007199254740991);
    assert.equal(read('BIGINT', '9007199254740992'), 9007199254740992n);
  });

  it('round a decimal to its scale', () => {
    assert.equal(rewrite('DECIMAL(4, 2)', '-1.005'), '-1.01');
  });

  for (const [type, text] of [
    ['TINYINT', '128'],
    ['INT', '4294967296'],
    ['BIGINT', '9223372036854775808'],
    ['DECIMAL(4, 2)', '99.995'],
    ['DECIMAL(4, 2)', 'NaN'],
    ['FLOAT', '1e39'],
    ['DATE', 'infinity'],
    ['TIMESTAMP(3)', '-infinity'],
  ]) {
    it(`refuse ${text} as ${type}`, () => {
      assert.throws(() => read(type, text), { message: `${type} cannot hold ${text}` });
    });
  }
});
