import assert from 'node:assert/strict';
import { join } from 'node:path';
import { predictConnectorOptions } from '../../../src/legacy-sql/predict-options.js';
import { folderWith } from '../../support/cli.js';
import { executeSql, mistakesOf, planJob, writeJob } from '../../support/jobs.js';

const properties = { 'datasource.datahub.properties.bootstrap.servers': 'hub:9092' };
const oneLine = (sql) => sql.replace(/\s+/g, ' ').replaceAll('( ', '(').replaceAll(' )', ')');
const kafka = "type='kafka11', bootstrapServers='b:9092', topic='t'";
const mysql = "type='mysql', url='jdbc:mysql://h/d'";
const blink = "type='postgres', dburl='jdbc:postgresql://h/d'";

async function planned(job, options) {
  const { operates } = await planJob(job, { properties, ...options });
  return {
    statements: operates.flatMap(({ steps }) => steps.map(({ sql }) => sql)),
    warnings: operates.flatMap(({ warnings }) => warnings.map((warning) => warning.replace(/^.*?job\.\w+:/, ''))),
  };
}

const planScript = (sql, options) => planned({ file: join(folderWith({ 'job.sql': sql }), 'job.sql') }, options);

/** Today's options for a table that has these, and what is said of them. */
async function optionsFor(options, columns = 'id INT') {
  const { statements, warnings } = await planScript(`CREATE TABLE t (${columns}) WITH (${options})`);
  const pairs = [...statements.at(-1).matchAll(/^ {2}'(.*?)' = '(.*)',?$/gm)].map(
    ([, key, value]) => `${key}=${value}`,
  );
  return { pairs, warnings: warnings.map((warning) => warning.replace(/^\d+:\d+: /, '')) };
}

describe('older dialects', () => {
  describe("leave today's SQL as it is", () => {
    for (const sql of [
      "create table t (a varchar, `count` int,) with ('connector'='datagen' 'type'='kafka')",
      "CREATE TABLE t (a INT PRIMARY KEY) WITH ('connector.type' = 'kafka')",
      "CREATE TABLE t (a INT) STORED AS orc TBLPROPERTIES ('type' = 'csv')",
      "CREATE TABLE t WITH ('connector' = 'print') AS SELECT a = 1 FROM u",
      'SELECT * FROM a JOIN b FOR SYSTEM_TIME AS OF a.pt ON a.id = b.id',
      'SELECT user, count FROM /* c */ a JOIN (b CROSS JOIN c) USING (id)',
    ]) {
      it(sql, async () => assert.deepEqual(await planScript(sql), { statements: [sql], warnings: [] }));
    }

    it('and takes all that Flink does in a Hologres table', async () => {
      const options =
        "WITH ('connector' = 'hologres', 'endpoint' = 'h:80', 'dbname' = U&'a\\0001\\005c''', 'tablename' = 't')";
      const base = "CREATE TABLE base (ts TIMESTAMP(3)) WITH ('connector' = 'datagen')";
      const { statements } = await planScript(
        `${base}; CREATE TABLE t (a INT CONSTRAINT pk PRIMARY KEY NOT ENFORCED, WATERMARK FOR ts AS ts) ${options} LIKE base`,
      );
      assert.equal(
        oneLine(statements[1]),
        `CREATE TABLE t (a INT, WATERMARK FOR ts AS ts, PRIMARY KEY (a) NOT ENFORCED) ${options} LIKE base`,
      );
    });

    it("and a DataHub table too, if the job's own jars may have its connector", async () => {
      const sql = "CREATE TABLE t (a INT) WITH ('connector' = 'datahub')";
      const job = writeJob(
        `<options><option key="classpaths">own.jar</option></options>${executeSql(sql)}`,
        {},
        { files: { 'own.jar': '' } },
      );
      assert.deepEqual((await planned(job, { properties: {} })).statements, [sql]);
    });
  });

  describe('translate the options', () => {
    const ofKafka = ['connector=kafka', 'properties.bootstrap.servers=b:9092'];
    const ofBlink = ['connector=database', 'url=jdbc:postgresql://h/d'];
    const ofMysql = ['connector=database', 'url=jdbc:mysql://h/d'];
    const keyed = 'id INT, PRIMARY KEY (id) NOT ENFORCED';
    const side = `${keyed}, PERIOD FOR SYSTEM_TIME`;
    const partial = (rows, ttl) => [
      'lookup.cache=PARTIAL',
      `lookup.partial-cache.max-rows=${rows}`,
      `lookup.partial-cache.expire-after-write=${ttl} ms`,
    ];
    for (const [options, expected, columns] of [
      [kafka, [...ofKafka, 'topic=t', 'scan.startup.mode=latest-offset', 'format=json']],
      [
        `TYPE='Kafka', kafka.bootstrap.servers='b:9092', TOPIC='a, b', groupId="g", offsetReset='{"0":5,"1":9}'`,
        [
          ...ofKafka,
          'properties.group.id=g',
          'topic=a;b',
          'scan.startup.mode=specific-offsets',
          'scan.startup.specific-offsets=partition:0,offset:5;partition:1,offset:9',
          'format=json',
        ],
      ],
      [
        `${kafka}, topicIsPattern=true, offsetReset='timestamp', timestampOffset=17, sourceDataType='csv', fieldDelimiter='\\|', 'csv.null-literal'='-'`,
        [
          ...ofKafka,
          'topic-pattern=t',
          'scan.startup.mode=timestamp',
          'scan.startup.timestamp-millis=17',
          'format=csv',
          'csv.field-delimiter=|',
          'csv.null-literal=-',
        ],
      ],
      [
        `${kafka}, sinkDataType='csv', partitionKeys='id', parallelism='2'`,
        [
          ...ofKafka,
          'topic=t',
          'scan.startup.mode=latest-offset',
          'format=csv',
          'csv.field-delimiter=,',
          'key.format=json',
          'key.fields=id',
          'sink.parallelism=2',
        ],
      ],
      [
        `${blink}, connector.version='9.4', updateMode='upsert'`,
        [...ofBlink, 'sink.upsert-method=update-insert'],
        keyed,
      ],
      [`${blink}, version='10', cache='LRU'`, [...ofBlink, 'lookup.async=true', ...partial(10000, 3600000)], keyed],
      [`${blink}, mode='sync', cache='none'`, ofBlink],
      [`${mysql}, cache='lru', cacheSize='5'`, [...ofMysql, 'lookup.async=true', ...partial(5, 60000)], side],
      [
        `${mysql}, cache='ALL'`,
        [...ofMysql, 'lookup.cache=FULL', 'lookup.full-cache.periodic-reload.interval=60000 ms'],
        side,
      ],
      [
        `${mysql}, schema='s', batchSize='9', batchWaitInterval='50'`,
        [
          ...ofMysql,
          'table-name=s.t',
          'sink.buffer-flush.max-rows=9',
          'sink.buffer-flush.interval=50 ms',
          'sink.ignore-delete=true',
        ],
      ],
      [`${mysql}, allReplace='true'`, ofMysql, keyed],
      [
        "type='cassandra', address='a:1, b:2', database='k', readTimeoutMillis='5', coreConnectionsPerHost='2'",
        [
          'connector=cassandra',
          'hosts=a:1, b:2',
          'keyspace=k',
          'connection.pool-size=2',
          'connection.request-timeout=5 ms',
          'lookup.async=true',
        ],
        side,
      ],
      ["type='console'", ['connector=print']],
      [
        "type='csv', path='/x', fieldDelim=';'",
        ['connector=filesystem', 'path=/x', 'format=csv', 'csv.field-delimiter=;'],
      ],
      ["connector='datagen', number-of-rows=3", ['connector=datagen', 'number-of-rows=3']],
      [
        "type='hologres', endPoint='h:80', dbName='d', tableName='t'",
        ['connector=hologres', 'endPoint=h:80', 'dbName=d', 'tableName=t'],
      ],
      [
        "'connector'='datahub', 'project'='p', 'topic'='t', 'subId'='s', 'startTime'='2022-07-02 14:30:00', 'timeZone'='Asia/Shanghai'",
        [
          'properties.bootstrap.servers=hub:9092',
          'connector=kafka',
          'topic=p.t',
          'properties.group.id=s',
          'format=json',
          'scan.startup.mode=timestamp',
          `scan.startup.timestamp-millis=${Date.parse('2022-07-02T06:30:00Z')}`,
        ],
      ],
    ]) {
      it(options, async () => assert.deepEqual(await optionsFor(options, columns), { pairs: expected, warnings: [] }));
    }

    for (const [options, warning] of [
      [`${mysql}, userNae='u'`, 'The option userNae is unknown, and is ignored. Did you mean "userName"?'],
      [`${mysql}, URL='jdbc:mysql://h/e'`, 'The option URL is given twice. This one counts.'],
      [`${mysql}, cacheSize='5'`, 'The option cacheSize is ignored: this table has no cache.'],
      [
        `${kafka}, zookeeperQuorum='z'`,
        "The option zookeeperQuorum is ignored: today's Kafka clients need only the brokers.",
      ],
      [
        "type='datahub', project='p', topic='t', accessId='i', accessKey='k'",
        "The options accessId, accessKey are ignored: this table is the Kafka topic p.t, not DataHub's.",
      ],
    ]) {
      it(`warning of ${options}`, async () => assert.deepEqual((await optionsFor(options)).warnings, [warning]));
    }
  });

  it('repair a CREATE TABLE, and say where', async () => {
    const { statements, warnings } = await planScript(
      [
        'create table result (',
        '  id varchar, -- the key',
        '  count decimal, tags array<varchar>, short varchar(9),',
        `) with (${mysql}`,
        "  allReplace='true', UNIQUE INDEX('id'),",
        ')',
      ].join('\n'),
    );
    assert.deepEqual(statements[0].split('\n').slice(0, 7), [
      'create table `result` (',
      '  id STRING, -- the key',
      '  `count` DECIMAL(38, 18),',
      '  tags array<STRING>,',
      '  short varchar(9),',
      '  PRIMARY KEY (id) NOT ENFORCED',
      ') WITH (',
    ]);
    assert.deepEqual(warnings, [
      '1:14: "result" is a reserved word today, and is put in backticks where it is a name.',
      '2:6: VARCHAR without a size is taken as STRING.',
      '3:3: "count" is a reserved word today, and is put in backticks where it is a name.',
      '3:9: DECIMAL without a size is taken as DECIMAL(38, 18).',
      '3:55: This comma is followed by nothing, and was dropped.',
      '5:3: A comma is missing before this, and was added.',
      '5:22: A key or an index belongs among the columns, and is taken as if it stood there.',
      '5:40: This comma is followed by nothing, and was dropped.',
    ]);
  });

  it('read paths into JSON through a view, with computed and time columns', async () => {
    const { statements } = await planScript(`
      CREATE TABLE t (a.b int AS b, a.c[1].d bigint AS d, pv[0] int AS pv, ABS(pv) AS size,
        WATERMARK FOR d AS withOffset(d, 100000)) WITH (${kafka});
      SELECT proctime FROM t`);
    assert.deepEqual(
      statements.slice(0, 2).map((sql) => oneLine(sql).replace(/ WITH .*/, '')),
      [
        'CREATE TABLE t_json (a ROW<`b` int, `c` ARRAY<ROW<`d` bigint>>>, pv ARRAY<int>, proctime AS PROCTIME(), ' +
          "ROWTIME AS TO_TIMESTAMP_LTZ(a.c[2].d, 3), WATERMARK FOR ROWTIME AS ROWTIME - INTERVAL '0 00:01:40.000' DAY TO SECOND(3))",
        'CREATE VIEW t AS SELECT a.b AS b, a.c[2].d AS d, pv[1] AS pv, ABS(pv[1]) AS size, proctime, ROWTIME FROM t_json',
      ],
    );
  });

  describe('translate the query', () => {
    const tables = [
      `CREATE TABLE t (id int, count int, date date) WITH (${kafka})`,
      `CREATE TABLE s (id int, PRIMARY KEY (id), PERIOD FOR SYSTEM_TIME) WITH (${mysql})`,
      `CREATE TABLE p (id int, PERIOD FOR SYSTEM_TIME) WITH (${mysql}, partitionedJoin='true')`,
      'CREATE VIEW v AS SELECT id AS n, count FROM t',
    ];
    for (const [query, expected] of [
      ['SELECT s.* FROM t JOIN s ON t.id = s.id', 'SELECT s.* FROM <t> AS t JOIN s @t ON t.id = s.id'],
      [
        'SELECT * FROM v x LEFT JOIN s /*+ OPTIONS(a=b) */ y ON n = id',
        'SELECT x.n, x.`count`, y.* FROM <v x> AS x LEFT JOIN s /*+ OPTIONS(a=b) */ @x AS y ON n = id',
      ],
      [
        'SELECT q.* FROM (SELECT id, 1 uno FROM t UNION SELECT 2, 3) AS q INNER JOIN s AS a ON a.id = uno JOIN s b ON b.id = 1',
        'SELECT q.id, q.uno FROM <(SELECT id, 1 uno FROM t UNION SELECT 2, 3) AS q> AS q INNER JOIN s @q AS a ON a.id = uno JOIN s @q AS b ON b.id = 1',
      ],
      [
        'SELECT 1 FROM ((t JOIN v ON id = n) JOIN s ON s.id = n)',
        'SELECT 1 FROM ((<t> AS t JOIN v ON id = n) JOIN s @t ON s.id = n)',
      ],
      [
        'SELECT * FROM (VALUES (1)) AS x (k) JOIN other FOR SYSTEM_TIME AS OF PROCTIME() ON k = 1',
        'SELECT x.k, other.* FROM <(VALUES (1)) AS x (k)> AS x JOIN other @x ON k = 1',
      ],
      [
        'SELECT /*+ BROADCAST(t) */ 1 FROM t JOIN p q ON TRUE',
        "SELECT /*+ BROADCAST(t) , LOOKUP('table'='q', 'shuffle'='true') */ 1 FROM <t> AS t JOIN p @t AS q ON TRUE",
      ],
      ['WITH s AS (SELECT 1 AS id) SELECT * FROM t JOIN s ON t.id = s.id'],
      ['SELECT 1 FROM t JOIN s FOR SYSTEM_TIME AS OF t.pt ON t.id = s.id'],
      [
        "SELECT count, count(*), t.date, CAST(date AS date) AS date, date '2024-01-01' FROM t WHERE count > 1 ORDER BY count DESC",
        "SELECT `count`, count(*), t.`date`, CAST(`date` AS date) AS `date`, date '2024-01-01' FROM t WHERE `count` > 1 ORDER BY `count` DESC",
      ],
      ['SELECT count FROM v', 'SELECT `count` FROM v'],
      ['SELECT count FROM elsewhere'],
    ]) {
      it(query, async () => {
        const full = (expected ?? query)
          .replace(/<(.*?)> AS/g, '(SELECT *, PROCTIME() AS jobs_launch_proctime FROM $1) AS')
          .replace(/@(\w+)/g, 'FOR SYSTEM_TIME AS OF $1.jobs_launch_proctime');
        assert.equal((await planScript([...tables, query].join(';\n'))).statements.at(-1), full);
        const operates = [...tables.map((sql) => executeSql(sql)), `<sql-query><![CDATA[${query}]]></sql-query>`];
        assert.equal((await planned(writeJob(operates.join('\n')))).statements.at(-1), full);
      });
    }
  });

  it("insert the query of Hologres's bulk loader into its sink", async () => {
    const { statements } = await planScript(`--sourceDDL
      CREATE TEMPORARY TABLE numbers (n INT) WITH ('connector' = 'datagen');
      --sourceDql
      SELECT n + 1 FROM numbers;
      --sinkDDL
      CREATE TABLE loaded (n INT) WITH ('connector' = 'hologres', 'endpoint' = 'h:80', 'dbname' = 'd', 'tablename' = 't');`);
    assert.equal(statements.at(-1), 'INSERT INTO loaded\nSELECT n + 1 FROM numbers');
    assert.equal(statements.length, 3);
  });

  it("warn of a vendor's settings, a second time zone, a source's parallelism and a side table that is scanned", async () => {
    const sql = `SET 'blink.miniBatch.size' = '5';
      CREATE TABLE a (id int) WITH (${kafka}, timezone='UTC', parallelism='4');
      CREATE TABLE b (id int, PERIOD FOR SYSTEM_TIME) WITH (${kafka}, timezone='PRC');
      SELECT id FROM a UNION SELECT id FROM b`;
    const { statements, warnings } = await planScript(sql, {
      properties: { 'state.backend.gemini.kv.separate.mode': 'x' },
    });
    assert.deepEqual(
      statements.filter((each) => each.includes('time-zone')),
      ["SET 'table.local-time-zone' = 'UTC'"],
    );
    assert.deepEqual(warnings, [
      "1:1: The setting state.backend.gemini.kv.separate.mode is one vendor's, and has no effect here. The open equivalent is the blob files of RocksDB's state backend.",
      "1:1: The setting blink.miniBatch.size is one vendor's, and has no effect here. Set the table.exec.mini-batch settings.",
      '2:107: The option parallelism is ignored for a table that is read. Set parallelism.default for the job.',
      '3:115: The option timezone is ignored: a job has one zone, and table.local-time-zone is UTC already.',
      '4:45: The side table b is read once here, not looked up: later changes to it are not seen.',
    ]);
  });

  describe('refuse, at the place of the ^,', () => {
    const table = (columns, options) => `CREATE TABLE t (${columns}) WITH (${options})`;
    const side = table('id int, PERIOD FOR SYSTEM_TIME', mysql);
    for (const [sql, message] of [
      [table('id int', "^type='casandra'"), /no translation .* "casandra". Did you mean "cassandra"\?/],
      ["CREATE TABLE ^t (id int) WITH (type='mysql')", /needs the option url/],
      ["CREATE TABLE ^t (id int) WITH (url='x')", /needs the option type/],
      [`CREATE TABLE t (id int) WITH ^(${mysql}`, /never closed/],
      [table('id int', `${mysql}, password=^secret`), /^Expected a value in single quotes for the option password\.$/],
      [table('id int', `${mysql}, ^cache='LUR'`), /one of NONE, LRU, ALL, not "LUR". Did you mean "LRU"/],
      [table('id int', `${mysql}, cache='LRU', ^cacheSize=-1`), /whole number from 1 up/],
      [table('id int', `${kafka}, ^sourceDataType='avro'`), /one of dt_nest, json, csv/],
      [table('id int', `${kafka}, ^offsetReset='{"a":1}'`), /an offset for each partition/],
      [table('id int', `${kafka}, ^timezone='CST'`), /unknown time zone "CST"/],
      [table('id int', "type='datahub', project='p', topic='t', ^startTime='2023-02-29 00:00:00'"), /must be a time/],
      [table('id int, PRIMARY KEY (^idd)', mysql), /no column "idd". Did you mean "id"/],
      [table('id int ^PRIMARY KEY (id)', mysql), /Expected a comma/],
      [table('id int, ^id int', mysql), /"id" twice/],
      [table('^a.b int AS b', mysql), /Only a Kafka table in JSON/],
      [table('a int, ^a.b int AS b', kafka), /a and b read one part of the JSON as two types/],
      [table(`^a${'.a'.repeat(100)} int AS b`, kafka), /nests more than 100 deep/],
      [table('a bigint, WATERMARK FOR a AS ^withOffset(b, 1)', kafka), /Expected withOffset\(a, milliseconds\)/],
      [
        `CREATE TABLE ^t (id int) WITH (${blink}); INSERT INTO t VALUES (1)`,
        /has no updateMode, so it upserts, which needs a PRIMARY KEY/,
      ],
      [`${table('id int', `${kafka}, ^updateMode='upsert'`)}; INSERT INTO t VALUES (1)`, /"retract"/],
      [
        `${table('id int, n int, INDEX (id, n)', blink)}; SELECT 1 FROM u JOIN ^t FOR SYSTEM_TIME AS OF PROCTIME() ON u.n = t.id`,
        /uses no key or index of t. Join on \(id, n\)/,
      ],
      [`${table('id int', `${kafka}, ^partitionKeys='id'`)}; SELECT id FROM t`, /skip each message that has no key/],
      [
        `${table('id int', "type='datahub', project='p', topic='t', ^hashFields='id'")}; SELECT id FROM t`,
        /with hashFields cannot be read/,
      ],
      [`${side}; SELECT 1 FROM u RIGHT JOIN ^t ON TRUE`, /only stand on the right of a JOIN or a LEFT JOIN/],
      [`${side}; SELECT 1 FROM ^t JOIN u ON TRUE`, /only stand on the right/],
      [`${side}; SELECT 1 FROM u, ^t`, /only stand on the right/],
      [`${side}; SELECT ^* FROM unknown_here JOIN t ON TRUE`, /Name the columns/],
      ['SELECT a^，b', /"，" is full-width punctuation, which Flink SQL does not know. Did you mean ","\?/],
    ]) {
      it(sql.slice(0, 160), async () => {
        const place = `2:${sql.indexOf('^') + 1}: `;
        const mistakes = await mistakesOf(planScript(`-- a comment\n${sql.replace('^', '')}`));
        const here = mistakes.filter((each) => each.startsWith(place)).map((each) => each.slice(place.length));
        assert.ok(
          here.some((each) => message.test(each)),
          mistakes.join('\n'),
        );
      });
    }

    it('a DataHub table without brokers', async () => {
      const sql = "CREATE TABLE t (a INT) WITH ('connector'='datahub', 'project'='p', 'topic'='t')";
      assert.deepEqual(await mistakesOf(planScript(sql, { properties: {} })), [
        '1:30: A DataHub table runs on Kafka here. Give its brokers in the property datasource.datahub.properties.bootstrap.servers.',
      ]);
    });
  });
});

describe('an older script that waits for a param', () => {
  it('still names the jars that it will need', () => {
    const sql = `CREATE TABLE #name (id int) WITH (${blink}); CREATE TABLE u (id int) WITH (TYPE='CSV', firstLineAsHeader='true')`;
    assert.equal(
      predictConnectorOptions(sql),
      "'connector' = 'database', 'url' = 'jdbc:postgresql://h/d', 'connector' = 'filesystem', 'format' = 'csv-with-header'",
    );
  });
});
