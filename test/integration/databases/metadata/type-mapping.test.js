import assert from 'node:assert/strict';
import { configOf } from '../../../../src/config/load-config.js';
import { readTableMetadata } from '../../../../src/databases/metadata/read-metadata.js';
import { flinkTypeOf } from '../../../../src/databases/metadata/type-mapping.js';
import { mariadb, postgres, startTimeout } from '../../../support/servers.js';

const defaults = {
  postgres: {
    boolean: 'BOOLEAN',
    smallint: 'SMALLINT',
    oid: 'BIGINT',
    real: 'FLOAT',
    'numeric(12,2)': 'NUMERIC(12, 2)',
    'numeric(2,-3)': 'NUMERIC(5, 0)',
    'numeric(39,0)': 'STRING',
    numeric: 'STRING',
    money: 'DECIMAL(19, 2)',
    'varchar(9)': 'STRING',
    uuid: 'STRING',
    bytea: 'BYTES',
    'bit(9)': 'BYTES',
    'time(3)': 'TIME(3)',
    timetz: 'STRING',
    timestamp: 'TIMESTAMP(6)',
    'timestamp(0)': 'TIMESTAMP(1)',
    'timestamptz(3)': 'TIMESTAMP(3)',
    'int[]': 'ARRAY<INT>',
    'information_schema.cardinal_number': 'INT',
  },
  mariadb: {
    'bit(1)': 'BOOLEAN',
    'bit(9)': 'BYTES',
    'tinyint(1)': 'TINYINT',
    'tinyint unsigned': 'SMALLINT',
    'smallint unsigned': 'INT',
    'mediumint unsigned': 'INT',
    'int unsigned': 'BIGINT',
    'bigint unsigned': 'DECIMAL(20, 0)',
    'decimal(12,2)': 'DECIMAL(12, 2)',
    'decimal(65,30)': 'STRING',
    year: 'SMALLINT',
    time: 'TIME(0)',
    datetime: 'TIMESTAMP(0)',
    'datetime(3)': 'TIMESTAMP(3)',
    longblob: 'BYTES',
    json: 'STRING',
    point: 'BYTES',
  },
};

describe('type mapping', function () {
  this.timeout(startTimeout);
  const subjects = {};

  before(async () => {
    for (const [kind, start] of Object.entries({ postgres, mariadb })) {
      const db = await start();
      await db.query(
        `CREATE TABLE t (${Object.keys(defaults[kind])
          .map((type, i) => `c${i} ${type}`)
          .join(', ')})`,
      );
      const datasource = { name: 'target', options: db.options };
      subjects[kind] = { db, datasource, ...(await readTableMetadata(configOf({}), datasource, 't')) };
    }
  });

  function mapped(kind, type, properties = {}) {
    const { datasource, columns } = subjects[kind];
    return flinkTypeOf(configOf(properties), datasource, columns[Object.keys(defaults[kind]).indexOf(type)]);
  }

  for (const [kind, types] of Object.entries(defaults)) {
    it(`gives each type of ${kind} a Flink type that holds its values`, () => {
      assert.deepEqual(
        Object.keys(types).map((type) => [type, mapped(kind, type)]),
        Object.entries(types).map(([type, flinkType]) => [type, { type: flinkType, byUser: false }]),
      );
    });
  }

  for (const [kind, type, properties, expected] of [
    ['mariadb', 'tinyint(1)', { 'java.sql.Types.BIT(1)': 'BOOLEAN' }, 'BOOLEAN'],
    ['mariadb', 'bit(9)', { 'java.sql.Types.BIT': 'INT' }, 'INT'],
    ['mariadb', 'bigint unsigned', { 'java.sql.Types.BIGINT': 'BIGINT' }, 'BIGINT'],
    [
      'mariadb',
      'decimal(12,2)',
      { 'java.sql.Types.DECIMAL(12,2)': 'DOUBLE', 'java.sql.Types.DECIMAL': 'INT' },
      'DOUBLE',
    ],
    ['mariadb', 'decimal(12,2)', { 'flink.sql.type.with_precision': 'NUMERIC' }, 'DECIMAL'],
    [
      'mariadb',
      'year',
      { 'flink.sql.type.mysql.java.sql.Types.DATE': 'STRING', 'java.sql.Types.DATE': 'INT' },
      'STRING',
    ],
    ['mariadb', 'datetime(3)', { 'flink.sql.type.TIMESTAMP.size_offset': '17' }, 'TIMESTAMP(6)'],
    ['postgres', 'uuid', { 'flink.sql.type.default': 'VARCHAR(99)' }, 'VARCHAR(99)'],
    ['postgres', 'numeric', { 'java.sql.Types.NUMERIC': 'DECIMAL' }, 'DECIMAL(38, 18)'],
    [
      'postgres',
      'varchar(9)',
      { 'java.sql.Types.VARCHAR': 'VARCHAR', 'flink.sql.type.with_size': 'VARCHAR' },
      'VARCHAR(9)',
    ],
    [
      'postgres',
      'timestamptz(3)',
      { 'java.sql.Types.TIMESTAMP': 'TIMESTAMP_LTZ', 'flink.sql.type.with_size': 'TIMESTAMP_LTZ' },
      'TIMESTAMP_LTZ(3)',
    ],
  ]) {
    it(`lets ${JSON.stringify(properties)} win for ${type}`, () => {
      assert.deepEqual(mapped(kind, type, properties), { type: expected, byUser: true });
    });
  }

  it('takes no mapping that is for another size or database, or that repeats ours, for a choice', () => {
    const properties = {
      'java.sql.Types.BIT': 'INT',
      'flink.sql.type.mysql.java.sql.Types.REAL': 'DOUBLE',
      'java.sql.Types.TIMESTAMP': 'TIMESTAMP',
      'java.sql.Types.ARRAY': 'ARRAY',
      'flink.sql.type.TIMESTAMP.size_offset': '20',
      'flink.sql.type.with_precision': 'DECIMAL,NUMERIC',
      'flink.sql.type.with_size': 'TIME,TIMESTAMP',
    };
    for (const [kind, type] of [
      ...['boolean', 'real', 'timestamp', 'timestamp(0)', 'int[]', 'money'].map((name) => ['postgres', name]),
      ['mariadb', 'bigint unsigned'],
    ]) {
      assert.deepEqual(mapped(kind, type, properties), { type: defaults[kind][type], byUser: false });
    }
  });

  it('refuses an offset that is no number', () => {
    assert.throws(
      () => mapped('mariadb', 'time', { 'flink.sql.type.TIME.size_offset': 'x' }),
      /expected a whole number/,
    );
  });

  // No StarRocks server is to be had, and its information_schema follows MySQL's.
  it("reads a StarRocks datasource through its jdbc-url, on MariaDB's information_schema", async () => {
    const { db } = subjects.mariadb;
    await db.query('CREATE TABLE Facts (id bigint PRIMARY KEY, ok boolean, amount decimal(12,2), at datetime)');
    const options = {
      connector: 'starrocks',
      'jdbc-url': `jdbc:mysql://${db.host}:${db.port}`,
      'database-name': db.name,
      username: db.user,
      password: db.password,
    };
    const datasource = { name: 'rocks', options };
    const config = configOf({});
    const table = await readTableMetadata(config, datasource, 'facts');
    assert.deepEqual([table.name, table.primaryKey], ['Facts', ['id']]);
    assert.deepEqual(
      table.columns.map((column) => flinkTypeOf(config, datasource, column).type),
      ['BIGINT', 'BOOLEAN', 'DECIMAL(12, 2)', 'TIMESTAMP(6)'],
    );
    await assert.rejects(readTableMetadata(config, datasource, 'fakts'), /Did you mean "Facts"/);
  });
});
