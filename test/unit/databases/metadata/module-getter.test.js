import assert from 'node:assert/strict';
import { join } from 'node:path';
import { configOf } from '../../../../src/config/load-config.js';
import { readTableMetadata } from '../../../../src/databases/metadata/read-metadata.js';
import { flinkTypeOf } from '../../../../src/databases/metadata/type-mapping.js';
import { folderWith } from '../../../support/cli.js';

const datasource = { name: 'lake', options: { connector: 'hbase-2.2', family: 'f' } };
const key = 'data.sync.metadata.getter.hbase-2.2';
const configWith = (source) => configOf({ [key]: join(folderWith({ 'getter.mjs': source }), 'getter.mjs') });
const read = (config) => readTableMetadata(config, datasource, 'sales.orders');

describe("a user's metadata getter", () => {
  it('gives columns by Flink type or by JDBC type', async () => {
    const config = configWith(`export default async ({ table, datasource }) => ({
      primaryKey: [table],
      columns: [
        { name: table, jdbcType: -5, nullable: false },
        { name: datasource.options.family, flinkType: 'ROW<a INT>' },
        { name: 'amount', jdbcType: 'DECIMAL', size: 12, digits: 2 },
        { name: 'at', jdbcType: 'TIMESTAMP', size: 23 },
        { name: 'scan', jdbcType: 'BLOB' },
        { name: 'story', jdbcType: 'NCLOB' },
        { name: 'odd', jdbcType: 'STRUCT' },
      ],
    })`);
    const table = await read(config);
    assert.deepEqual([table.schema, table.name, table.primaryKey], ['sales', 'orders', ['sales.orders']]);
    assert.deepEqual(
      table.columns.map((column) => `${column.name} ${flinkTypeOf(config, datasource, column).type}`),
      [
        'sales.orders BIGINT',
        'f ROW<a INT>',
        'amount DECIMAL(12, 2)',
        'at TIMESTAMP(3)',
        'scan BYTES',
        'story STRING',
        'odd STRING',
      ],
    );
  });

  for (const [answer, problem] of [
    ['undefined', /has no table "sales.orders"/],
    ['[]', /it is not an object/],
    ['{ columns: [] }', /at least one column/],
    ['{ colums: [] }', /unknown member "colums". Did you mean "columns"/],
    ["{ columns: [{ flinkType: 'INT' }] }", /columns\[0\] needs a "name"/],
    ["{ columns: [{ name: 'a' }] }", /either "flinkType" or "jdbcType"/],
    ["{ columns: [{ name: 'a', jdbcType: 'VARCHR' }] }", /Did you mean "VARCHAR"/],
    ["{ columns: [{ name: 'a', jdbcType: 4, size: '3' }] }", /whole numbers/],
    ["{ columns: [{ name: 'a', jdbcType: 4 }, { name: 'a', jdbcType: 4 }] }", /two columns named "a"/],
    ["{ columns: [{ name: 'id', jdbcType: 4 }], primaryKey: ['ID'] }", /not a column. Did you mean "id"/],
  ]) {
    it(`is refused for answering ${answer}`, async () => {
      await assert.rejects(read(configWith(`export default () => (${answer})`)), {
        name: 'InputError',
        message: problem,
      });
    });
  }

  it('is named when it is missing, broken or fails', async () => {
    await assert.rejects(read(configOf({ [key]: 'none.mjs' })), /none.mjs is missing/);
    await assert.rejects(read(configOf({ [key]: 'com.example.MyGetter' })), /is a Java class/);
    await assert.rejects(read(configWith('export default (')), /cannot be loaded/);
    await assert.rejects(read(configWith('export const get = 1')), /function as its default export/);
    await assert.rejects(read(configWith('export default () => { throw new Error("down") }')), {
      name: 'RunError',
      message: /failed for table "sales.orders": down/,
    });
  });

  it('is asked for where there is no built-in one', async () => {
    await assert.rejects(read(configOf({})), { name: 'InputError', message: /data.sync.metadata.getter.hbase-2.2/ });
  });
});
