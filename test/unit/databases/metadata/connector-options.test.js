import assert from 'node:assert/strict';
import { configOf } from '../../../../src/config/load-config.js';
import { reportedColumn } from '../../../../src/databases/jdbc/driver-introspector.js';
import { requiredOptions } from '../../../../src/databases/metadata/connector-options.js';
import { flinkTypeOf } from '../../../../src/databases/metadata/type-mapping.js';
import { connectorBundlesFor } from '../../../../src/flink/connectors/bundles.js';
import { executeSql, planJob, writeJob } from '../../../support/jobs.js';

describe('the options that a connector gets', () => {
  const settled = (options) => requiredOptions({ name: 'db', options }, (key) => `/from/${key}`);

  it("replace only a driver that is known to be another database's", () => {
    const cases = [
      ['jdbc:sqlserver://h', 'org.postgresql.Driver', 'com.microsoft.sqlserver.jdbc.SQLServerDriver'],
      ['jdbc:postgresql://h', 'com.mysql.jdbc.Driver ', 'org.postgresql.Driver'],
      ['jdbc:mysql://h', 'com.mysql.jdbc.Driver'],
      ['jdbc:mysql://h?permitMysqlScheme', 'org.mariadb.jdbc.Driver'],
      ['jdbc:sqlserver://h', 'com.example.TracingDriver'],
      ['jdbc:polardb://h', 'org.postgresql.Driver'],
    ];
    for (const [url, driver, expected] of cases) {
      const { options, warnings } = settled({ connector: 'jdbc', url, driver });
      assert.deepEqual([options.driver, warnings.length], [expected, expected ? 1 : 0], url);
    }
  });

  it('load StarRocks as JSON unless the user has chosen, and warn of separators that values hold', () => {
    const cases = [
      [{}, 'json'],
      [{ format: 'JSON' }],
      [{ column_separator: '\\x01', row_delimiter: '\\x02' }],
      [{ format: 'csv' }, undefined, 'a tab or a line break'],
      [{ columns: 'a, b, c = a + b' }, undefined, 'a tab or a line break'],
      [{ column_separator: '\\x01' }, undefined, 'a line break'],
    ];
    for (const [own, format, breakers] of cases) {
      const properties = Object.entries(own).map(([key, value]) => [`sink.properties.${key}`, value]);
      const { options, warnings } = settled({
        connector: 'starrocks',
        'load-url': 'h:1',
        ...Object.fromEntries(properties),
      });
      assert.deepEqual(
        [options['sink.properties.format'], /so (.*) in a value/.exec(warnings[0])?.[1]],
        [format, breakers],
      );
    }
    assert.deepEqual(settled({ connector: 'starrocks', 'scan-url': 'h:1' }).options, {});
    const own = { connector: 'starrocks', 'load-url': 'h:1', 'sink.ignore.update-before': 'true' };
    assert.equal(settled(own).options['sink.ignore.update-before'], undefined);
  });

  it("make Hive's local folders absolute", () => {
    const { options } = settled({ type: 'hive', 'hive-conf-dir': 'conf', 'hadoop-conf-dir': 'hdfs://h/conf' });
    assert.deepEqual(options, { 'hive-conf-dir': '/from/hive-conf-dir/conf' });
  });
});

describe("other systems' jars", () => {
  const namesFor = (needs) => connectorBundlesFor(needs, '1.20').map((bundle) => bundle.name ?? bundle.module);
  const forUrl = (url) => namesFor({ jdbcUrls: [url], statements: [`'url' = '${url}'`] });

  it('are resolved only for the jobs that use them', () => {
    assert.deepEqual(namesFor({ statements: ["SELECT hive, 'starrocks' FROM t"] }), []);
    assert.deepEqual(namesFor({ statements: ['load module `hive`'] }), ['hive']);
    assert.deepEqual(forUrl('jdbc:postgresql://h'), ['flink-jdbc', 'flink-postgres']);
    assert.deepEqual(forUrl('jdbc:sqlserver://h'), ['flink-jdbc', 'flink-sqlserver', 'driver-sqlserver']);
    assert.deepEqual(forUrl('jdbc:h2:mem:'), ['flink-jdbc', 'standard-sql']);
  });

  it("are left to the user's own gateway", async () => {
    const job = writeJob(executeSql("CREATE TABLE t (id INT) WITH ('connector' = 'doris')"), {
      'sql-gateway.url': 'http://127.0.0.1:1',
    });
    assert.match((await planJob(job)).operates[0].steps[0].sql, /'doris'/);
  });
});

describe('the columns that a driver reports', () => {
  it('get a Flink type that holds all their values', () => {
    const cases = [
      ['sqlserver', 'tinyint', -6, 3, 0, 'SMALLINT'],
      ['sqlserver', 'bigint identity', -5, 19, 0, 'BIGINT'],
      ['sqlserver', 'bit', -7, 1, 0, 'BOOLEAN'],
      ['sqlserver', 'money', 3, 19, 4, 'DECIMAL(19, 4)'],
      ['sqlserver', 'datetime2', 93, 27, 7, 'TIMESTAMP(7)'],
      ['sqlserver', 'smalldatetime', 93, 16, 0, 'TIMESTAMP(0)'],
      ['sqlserver', 'datetimeoffset', -155, 34, 7, 'STRING'],
      ['sqlserver', 'nvarchar', -9, 2147483647, 0, 'STRING'],
      ['oracle', 'NUMBER', 2, 0, -127, 'STRING'],
      ['oracle', 'DATE', 93, 7, 0, 'TIMESTAMP(1)'],
      ['oracle', 'TIMESTAMP(6)', 93, 11, 6, 'TIMESTAMP(6)'],
      ['oracle', 'BINARY_DOUBLE', 101, 8, 0, 'DOUBLE'],
    ];
    for (const [product, name, code, size, digits, expected] of cases) {
      const row = {
        COLUMN_NAME: 'c',
        TYPE_NAME: name,
        DATA_TYPE: `${code}`,
        COLUMN_SIZE: `${size}`,
        DECIMAL_DIGITS: `${digits}`,
      };
      const datasource = { name: 'db', options: { url: `jdbc:${product}:x` } };
      assert.equal(flinkTypeOf(configOf({}), datasource, reportedColumn(row, `jdbc:${product}:`)).type, expected, name);
    }
  });
});
