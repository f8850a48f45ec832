import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig } from '../../../src/config/load-config.js';
import { readDefinition } from '../../../src/sql/with-clause.js';
import { packageFile } from '../../../src/toolchain/package-file.js';
import { folderWith, runCli } from '../../support/cli.js';
import { planJob } from '../../support/jobs.js';

const secret = 'Marker-9f3k';
const script = `-- Orders & their <shops>
CREATE TABLE orders (id bigint, note varchar) WITH (type='kafka', bootstrapServers='b:9092', topic='o',
  kafka.sasl.jaas.config='Login required username="u" password="${secret}1";');
CREATE TABLE shops (id bigint, PRIMARY KEY (id), PERIOD FOR SYSTEM_TIME)
  WITH (type='mysql', url='jdbc:mysql://h/商店', userName='a\\b', password='${secret}2', cache='ALL');
-- password='${secret}3'
CREATE TABLE result (id bigint) WITH (type='mysql', url='jdbc:mysql://h/商店', userName='a\\b', password='${secret}2');
CREATE TABLE hub (id bigint) WITH ('connector'='datahub', 'project'='p', 'topic'='t', 'accessKey'='${secret}4');
CREATE TABLE former (id bigint) WITH ('connector'='jdbc', 'url'='jdbc:postgresql://h/d');
INSERT INTO result SELECT o.id FROM orders o JOIN shops s ON o.id = s.id WHERE note <> ']]>
x' AND o.id > :least;`;

describe('a SQL script', function () {
  this.timeout(120_000);

  it('is imported as a job that plans the same statements, and holds no secret', async () => {
    const existing = 'datasource.kafka.connector=kafka\ndatasource.kafka.topic=other';
    const cwd = folderWith({ 'jobs/old.sql': script, 'flink-jobs.properties': existing });
    const { status, stdout, stderr } = await runCli(['import', 'jobs/old.sql', '-v'], { cwd });
    assert.equal(status, 0, stderr);
    assert.equal(
      stdout,
      `Wrote jobs/old.xml, and added its datasources to flink-jobs.properties.
Before you run it, set these environment variables:
  KAFKA2_PROPERTIES_SASL_JAAS_CONFIG: the properties.sasl.jaas.config at line 3 of the script
  MYSQL_PASSWORD: the password at line 5 of the script
  DATAHUB_BROKERS: the Kafka brokers that take the place of DataHub
`,
    );
    const read = (file) => readFileSync(join(cwd, file), 'utf8');
    const [xml, properties] = [read('jobs/old.xml'), read('flink-jobs.properties')];
    assert.ok(![xml, properties, stderr].join().includes(secret));
    assert.ok(properties.startsWith(`${existing}\n`));
    assert.match(xml, /-- Orders & their <shops>/);
    assert.doesNotMatch(xml, /jdbc:|b:9092/);
    assert.deepEqual(loadConfig({ cwd, env: { MYSQL_PASSWORD: 'p' } }).datasource('mysql').options, {
      connector: 'database',
      url: 'jdbc:mysql://h/商店',
      username: 'a\\b',
      password: 'p',
    });

    const variables = {
      KAFKA2_PROPERTIES_SASL_JAAS_CONFIG: `Login required username="u" password="${secret}1";`,
      MYSQL_PASSWORD: `${secret}2`,
      DATAHUB_BROKERS: 'hub:9092',
    };
    const [before, after] = await Promise.all(
      ['sql', 'xml'].map(async (ending) => {
        const { operates } = await planJob(
          { file: join(cwd, `jobs/old.${ending}`) },
          { properties: variables, params: { least: 1 } },
        );
        const statements = operates.flatMap(({ steps }) => steps.map(({ sql }) => sql));
        return statements.map((sql) => readDefinition(sql) ?? sql);
      }),
    );
    assert.equal(before.length, 6);
    assert.deepEqual(after, before);

    const again = await runCli(['import', 'jobs/old.sql'], { cwd });
    assert.deepEqual(
      [again.status, again.stderr],
      [2, 'error: jobs/old.xml exists already. Add --force to replace it.\n'],
    );
    assert.equal((await runCli(['import', 'jobs/old.sql', '--force'], { cwd })).status, 0);
    assert.deepEqual([read('jobs/old.xml'), read('flink-jobs.properties')], [xml, properties]);
  });

  it('keeps its USE CATALOG in force when it is imported', async () => {
    const cwd = folderWith({
      'a.sql': "CREATE CATALOG c WITH ('type'='generic_in_memory'); USE CATALOG c; SHOW TABLES; SHOW VIEWS",
    });
    await runCli(['import', 'a.sql'], { cwd });
    const { operates } = await planJob({ file: join(cwd, 'a.xml') });
    assert.deepEqual(
      operates.slice(1).map(({ steps }) => steps.slice(0, 2).map(({ sql }) => sql)),
      [
        ['USE CATALOG c', 'SHOW TABLES'],
        ['USE CATALOG c', 'SHOW VIEWS'],
      ],
    );
  });

  it('is imported with control characters, a REPLACE TABLE and a param for a secret', async () => {
    const cwd = folderWith({
      'a.sql': `SET 's3.secret-key' = :secret;
        CREATE TABLE a (id int) WITH (type='csv', path='/a', fieldDelim='\\u0001');
        CREATE TABLE b (id int) WITH ('connector'='filesystem', 'path'='/b', 'csv.field-delimiter'=U&'\\0002');
        REPLACE TABLE c WITH ('connector'='jdbc', 'url'='jdbc:mysql://h/d', 'password'='${secret}') AS SELECT id FROM a`,
    });
    const { status, stderr } = await runCli(['import', 'a.sql'], { cwd });
    assert.equal(status, 0, stderr);
    assert.ok(!readFileSync(join(cwd, 'a.xml'), 'utf8').includes(secret));
    const { operates } = await planJob(
      { file: join(cwd, 'a.xml') },
      { properties: { MYSQL_PASSWORD: 'p' }, params: { secret } },
    );
    const planned = operates.flatMap(({ steps }) => steps.map(({ sql }) => sql)).join();
    assert.deepEqual(planned.match(/U&'.*?'|jdbc:mysql/g), ["U&'\\0001'", "U&'\\0002'", 'jdbc:mysql']);
  });

  it('is not imported with a mistake, or with a secret that has nowhere to go', async () => {
    for (const [sql, message] of [
      [
        `CREATE TABLE t (id int) WITH (type='mysql', password='${secret}')`,
        /^a.sql:1:14: error: This table needs the option url/,
      ],
      [`SET 's3.secret-key' = '${secret}'`, /^a.sql:1:1: error: This statement holds a secret/],
      [`SELECT 1; ALTER TABLE t SET ('password'='${secret}')`, /^a.sql:1:11: error: This statement holds a secret/],
      [`SELECT * FROM t /*+ OPTIONS('password'='${secret}') */`, /^a.sql:1:1: error: This statement holds a secret/],
    ]) {
      const cwd = folderWith({ 'a.sql': sql });
      const { status, stderr } = await runCli(['import', 'a.sql'], { cwd });
      assert.match(stderr, message);
      assert.deepEqual([status, readdirSync(cwd), stderr.includes(secret)], [2, ['a.sql'], false]);
    }
  });

  it('is validated and planned as it stands, as the docs show', async () => {
    const cwd = packageFile('.');
    const file = 'jobs/older-scripts/dtstack-cassandra.sql';
    const [validated, planned] = await Promise.all(
      ['validate', 'plan'].map((command) => runCli([command, file], { cwd })),
    );
    assert.equal(validated.status, 0);
    assert.match(validated.stderr, /dtstack-cassandra.sql:4:8: warning: VARCHAR without a size/);
    assert.match(planned.stdout, /JOIN shelves FOR SYSTEM_TIME AS OF r.jobs_launch_proctime AS s/);
    assert.doesNotMatch(planned.stdout, /change-me/);
  });

  it('is read as Windows saves it, and has its mistakes placed however long it is', async () => {
    const text = `\ufeff${'-- 说明\r\n'.repeat(2000)}SELECT 1；\r\n`;
    const cwd = folderWith({ '订单 A.SQL': Buffer.from(text, 'utf16le'), 'empty.sql': '-- nothing\n;' });
    const { status, stderr } = await runCli(['validate', '订单 A.SQL', 'empty.sql'], { cwd });
    assert.equal(status, 2);
    assert.match(
      stderr,
      /^订单 A.SQL:2001:9: error: "；" is full-width punctuation.*\nempty.sql:1:1: error: Expected SQL/,
    );
  });
});
