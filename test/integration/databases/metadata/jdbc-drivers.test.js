import assert from 'node:assert/strict';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { configOf } from '../../../../src/config/load-config.js';
import { readTableMetadata } from '../../../../src/databases/metadata/read-metadata.js';
import { mysqlBundle, postgresBundle } from '../../../../src/flink/connectors/stock.js';
import { provideJdk } from '../../../../src/toolchain/java.js';
import { resolveJars } from '../../../../src/toolchain/resolve-jars.js';
import { runProgram } from '../../../../src/toolchain/run-program.js';
import { mariadb, postgres, sandboxOptions, startTimeout } from '../../../support/servers.js';

const withEach = (names, sizes) => names.flatMap((name) => sizes.map((size) => `${name}(${size})`));
const fractions = [0, 1, 2, 3, 4, 5, 6];

async function postgresTypes(db) {
  await db.query(`
    CREATE EXTENSION hstore; CREATE EXTENSION citext; CREATE EXTENSION ltree;
    CREATE TYPE mood AS ENUM ('ok'); CREATE TYPE pair AS (a int, b text);
    CREATE DOMAIN price AS numeric(9,3); CREATE DOMAIN any_number AS numeric; CREATE DOMAIN code AS varchar(8);
    CREATE DOMAIN short_code AS code; CREATE DOMAIN moment AS timestamp(3); CREATE DOMAIN counts AS int[];
    CREATE DOMAIN whole AS int; CREATE DOMAIN flags AS bit(5); CREATE DOMAIN codes AS varchar(8)[]`);
  const catalog = await db.query(`
    SELECT format_type(t.oid, -1) AS name
    FROM pg_type t LEFT JOIN pg_type e ON e.oid = t.typelem LEFT JOIN pg_class c ON c.oid IN (t.typrelid, e.typrelid)
    WHERE t.typtype <> 'p' AND e.typtype IS DISTINCT FROM 'p' AND (c.oid IS NULL OR c.relkind = 'c')`);
  const sized = [
    ...withEach(['time', 'timetz', 'timestamp', 'timestamptz', 'interval'], fractions),
    ...withEach(['char', 'varchar', 'bit', 'varbit', 'numeric'], [1, 17, 1000]),
    ...withEach(['numeric'], ['10,2', '38,38', '1000,500', '3,5', '2,-3']),
    ...['interval year', 'interval day to second(2)', 'char', 'bit'],
  ];
  const serials = ['smallserial', 'serial', 'bigserial'];
  return [...catalog.map(({ name }) => name), ...sized, ...sized.map((type) => `${type}[]`), ...serials];
}

/** MariaDB has no catalog of its built-in types, but it lists those that are plug-ins. */
async function mariadbTypes(db) {
  const plugins = await db.query("SELECT PLUGIN_NAME FROM information_schema.PLUGINS WHERE PLUGIN_TYPE = 'DATA TYPE'");
  const numbers = ['tinyint', 'tinyint(1)', 'tinyint(2)', 'smallint', 'mediumint', 'int', 'int(3)', 'bigint', 'float'];
  numbers.push('float(7,3)', 'double', 'double(12,4)', 'real', 'decimal', 'decimal(12,4)', 'decimal(65,30)');
  return [
    ...plugins.map((row) => row.PLUGIN_NAME),
    ...numbers.flatMap((type) => [type, `${type} unsigned`, `${type} zerofill`]),
    ...withEach(['time', 'datetime', 'timestamp'], fractions),
    ...withEach(['char', 'varchar', 'binary', 'varbinary', 'bit', 'nchar', 'nvarchar'], [1, 17, 64]),
    ...['tiny', '', 'medium', 'long'].flatMap((size) => [`${size}text`, `${size}text CHARSET latin1`, `${size}blob`]),
    ...['point', 'linestring', 'polygon'].flatMap((shape) => [shape, `multi${shape}`]),
    ...['geometry', 'geometrycollection', 'boolean', 'serial', 'date', 'year', 'json', 'char(0)'],
    ...[`enum('a','long one','it''s')`, `set('x','yy','zzz')`, `enum('unsigned')`, 'varchar(9) CHARSET binary'],
  ];
}

describe('the JDBC getter, beside the real JDBC drivers', function () {
  this.timeout(startTimeout);
  const subjects = [
    { title: 'PostgreSQL', start: postgres, typesOf: postgresTypes, query: '' },
    { title: 'MariaDB', start: mariadb, typesOf: mariadbTypes, query: '' },
    {
      title: 'MariaDB without tinyInt1isBit and yearIsDateType',
      start: mariadb,
      typesOf: mariadbTypes,
      query: '?tinyInt1isBit=false&yearIsDateType=false',
    },
  ];
  const tables = [];
  let report;

  before(async () => {
    const env = { ...process.env };
    for (const [i, { start, typesOf, query }] of subjects.entries()) {
      const db = await start();
      const types = await typesOf(db);
      await db.query(`CREATE TABLE every_type (${types.map((type, n) => `c${n} ${type}`).join(', ')})`);
      tables.push({ types, options: { ...db.options, url: db.url + query } });
      Object.assign(env, { [`USER_${i}`]: db.user, [`PASSWORD_${i}`]: db.password });
    }
    const java = join((await provideJdk(sandboxOptions)).home, 'bin', 'java');
    const jars = await resolveJars([postgresBundle, mysqlBundle], sandboxOptions);
    const program = fileURLToPath(new URL('ReportColumns.java', import.meta.url));
    const urls = tables.map(({ options }) => options.url);
    report = await runProgram(java, ['-XX:TieredStopAtLevel=1', '-cp', jars.join(':'), program, ...urls], { env });
  });

  for (const [i, { title }] of subjects.entries()) {
    it(`reports the same type, size and digits for every column type of ${title}`, async () => {
      const { types, options } = tables[i];
      const { columns } = await readTableMetadata(configOf({}), { name: 'target', options }, 'every_type');
      const ours = columns.map(
        ({ name, jdbcType, size, digits }) => `column ${i} ${name} ${jdbcType} ${size} ${digits}`,
      );
      const theirs = report.filter((line) => line.startsWith(`column ${i} `));
      assert.equal(theirs.length, types.length);
      assert.deepEqual(
        ours.map((line, n) => `${types[n]}: ${line}`),
        theirs.map((line, n) => `${types[n]}: ${line}`),
      );
    });
  }
});
