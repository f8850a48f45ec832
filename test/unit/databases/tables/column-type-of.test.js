import assert from 'node:assert/strict';
import { columnTypeOf } from '../../../../src/databases/tables/column-type-of.js';

describe('columnTypeOf', () => {
  for (const [flinkType, expected] of Object.entries({
    'integer not null': { kind: 'integer', name: 'INT', bits: 32 },
    NUMERIC: { kind: 'decimal', name: 'DECIMAL(10, 0)', precision: 10, scale: 0 },
    'CHAR(3)': { kind: 'text', name: 'CHAR(3)', length: 3, fixed: true },
    'TIMESTAMP(3) WITH LOCAL TIME ZONE': { kind: 'instant', name: 'TIMESTAMP_LTZ(3)', precision: 3 },
    'ARRAY<FLOAT>': { kind: 'array', name: 'ARRAY<FLOAT>', element: { kind: 'float', name: 'FLOAT', bits: 32 } },
    'MAP<STRING, INT>': { kind: 'other', name: 'MAP<STRING, INT>' },
  })) {
    it(`reads ${flinkType}`, () => assert.deepEqual(columnTypeOf(flinkType), expected));
  }
});
