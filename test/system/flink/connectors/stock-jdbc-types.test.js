import assert from 'node:assert/strict';
import { join } from 'node:path';
import { folderWith, propertiesText, runCli } from '../../../support/cli.js';
import { mariadb, postgres, startTimeout } from '../../../support/servers.js';

const copied = {
  mysql: {
    'tinyint(1)': '5',
    year: '2155',
    'bit(1)': '1',
    'bit(9)': '257',
    'tinyint unsigned': '255',
    'smallint unsigned': '65535',
    'int unsigned': '4294967295',
    'bigint unsigned': '18446744073709551615',
    datetime: "'2024-01-02 03:04:05'",
    blob: "x'00ff'",
  },
  mariadb: { 'tinyint(1)': '5', year: '2155', 'datetime(6)': "'2024-01-02 03:04:05.123456'" },
  postgresql: {
    'numeric(12,2)': '1.5',
    'timestamp(0)': "'2024-01-02 03:04:05'",
    timestamptz: "'2024-01-02 03:04:05.123456+08'",
  },
};
const writtenOnly = {
  uuid: "'123e4567-e89b-12d3-a456-426614174000'",
  jsonb: `'{"a": 1}'`,
  numeric: `'${'1234567890'.repeat(5)}.5'`,
  money: '12.34',
};

describe("the default type mapping on Flink's stock JDBC connector", function () {
  this.timeout(startTimeout);

  it('carries the values of tables that <create-table> declares', async () => {
    const operates = [];
    const properties = {};
    const pairs = [];
    async function prepare(scheme, name, values, source) {
      const db = await (scheme === 'postgresql' ? postgres : mariadb)();
      const columns = Object.keys(values).map((type, i) => `c${i} ${type}`);
      await db.query(`CREATE TABLE ${name}_in (${columns}); CREATE TABLE ${name}_out (${columns});
        INSERT INTO ${name}_in VALUES (${Object.values(values)})`);
      Object.assign(properties, db.properties(name), {
        [`datasource.${name}.url`]: db.url.replace(/:\w+:/, `:${scheme}:`),
      });
      operates.push(
        ...['in', 'out'].map((end) => `<create-table dataSource="${name}" tableName="${name}_${end}"/>`),
        `<execute-sql>INSERT INTO ${name}_out ${source}</execute-sql>`,
      );
      pairs.push([db, name]);
    }
    for (const [scheme, values] of Object.entries(copied))
      await prepare(scheme, scheme, values, `SELECT * FROM ${scheme}_in`);
    await prepare('postgresql', 'texts', writtenOnly, `VALUES (${Object.values(writtenOnly)})`);

    const folder = folderWith({
      'job.xml': `<flink-jobs runtimeMode="BATCH">${operates.join('\n')}</flink-jobs>`,
      'flink-jobs.properties': propertiesText(properties),
    });
    const { status, stderr } = await runCli([join(folder, 'job.xml')]);
    assert.equal(status, 0, stderr);
    for (const [db, name] of pairs) {
      assert.deepEqual(await db.query(`SELECT * FROM ${name}_out`), await db.query(`SELECT * FROM ${name}_in`));
    }
  });
});
