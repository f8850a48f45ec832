// Jobs with the shape of the three that flink-jobs documents: what its users' files look like.
import assert from 'node:assert/strict';
import { launchJob, writeJob } from '../../support/jobs.js';
import { freshTopic } from '../../support/kafka/topics.js';
import { kafka, mariadb, postgres, startTimeout } from '../../support/servers.js';

const fileOf = (body, attributes = '') =>
  `<?xml version="1.0" encoding="UTF-8"?>
<flink-jobs xmlns="http://www.10mg.cn/schema/flink-jobs" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
	xsi:schemaLocation="http://www.10mg.cn/schema/flink-jobs http://www.10mg.cn/schema/flink-jobs.xsd" ${attributes}>
${body}
</flink-jobs>`.replaceAll('\n', '\r\n');

const hour = 3_600_000;
const morning = Date.UTC(2021, 2, 4, 9, 30);
const parcel = (id, name, weight, hours) => ({
  PARCEL_ID: id,
  SENDER: name,
  WEIGHT: weight,
  PACK_TIME: morning,
  SCAN_TIME: morning + hours * hour,
});
const event = (op, before, after) =>
  JSON.stringify({ before, after, op, source: { ts_ms: morning + 5000 }, ts_ms: morning + 6000 });
const events = [
  event('c', null, parcel('p1', '王芳', 1.25, 1)),
  event('c', null, parcel('p2', "O'Hara", 30, 1)),
  event('c', null, parcel('p3', null, 0.5, 1)),
  event('u', parcel('p1', '王芳', 1.25, 1), parcel('p1', '王芳', 1.75, 2)),
  event('d', parcel('p2', "O'Hara", 30, 1), null),
];

const databases = {
  PostgreSQL: { server: postgres, timestamp: 'TIMESTAMP', driver: 'org.postgresql.Driver', query: '' },
  MariaDB: {
    server: mariadb,
    timestamp: 'DATETIME(3)',
    driver: 'com.mysql.jdbc.Driver',
    query: '?useSSL=false&serverTimezone=GMT%2B8',
  },
};

for (const [name, { server, timestamp, driver, query }] of Object.entries(databases)) {
  describe(`jobs as flink-jobs users write them, into ${name}`, function () {
    this.timeout(startTimeout);
    let db, topic, properties;
    const rows = async (table) => (await db.query(`SELECT * FROM ${table} ORDER BY 1`)).map(Object.values);

    before(async () => {
      [db, topic] = await Promise.all([server(), freshTopic(events)]);
      properties = {
        ...(await kafka()).properties('kafka'),
        'datasource.kafka.properties.group.id': 'flink-jobs',
        'datasource.kafka.scan.startup.mode': 'earliest-offset',
        'datasource.kafka.format': 'debezium-json',
        'datasource.kafka.debezium-json.schema-include': 'false',
        ...db.properties('depot'),
        'datasource.depot.url': db.url + query,
        'datasource.depot.driver': driver,
        'table.exec.sink.not-null-enforcer': 'drop',
        'table.local-time-zone': 'UTC',
      };
    });

    it('streaming SQL with upper-case names', async () => {
      await db.query(`CREATE TABLE PARCEL (PARCEL_ID VARCHAR(9) PRIMARY KEY, SENDER VARCHAR(20), WEIGHT DECIMAL(12, 2),
        SCAN_TIME ${timestamp}, EVENT_TIME ${timestamp})`);
      const xml = fileOf(`
	<!-- 来源 -->
	<execute-sql dataSource="kafka">
		<![CDATA[
		CREATE TABLE KAFKA_PARCEL (
		  PARCEL_ID STRING, SENDER STRING, WEIGHT DECIMAL(12, 2), SCAN_TIME BIGINT,
		  EVENT_TIME TIMESTAMP(3) METADATA FROM 'value.source.timestamp' VIRTUAL,
		  PRIMARY KEY (PARCEL_ID) NOT ENFORCED
		) WITH ('topic' = '${topic.name}', 'properties.group.id' = 'parcels')
		]]>
	</execute-sql>
	<execute-sql dataSource="depot">
		<![CDATA[
		CREATE TABLE PARCEL (
		  PARCEL_ID STRING, SENDER STRING, WEIGHT DECIMAL(12, 2), SCAN_TIME TIMESTAMP(3), EVENT_TIME TIMESTAMP(3),
		  PRIMARY KEY (PARCEL_ID) NOT ENFORCED
		)
		]]>
	</execute-sql>
	<execute-sql>
		<![CDATA[
		INSERT INTO PARCEL(PARCEL_ID, SENDER, WEIGHT, SCAN_TIME, EVENT_TIME)
		SELECT PARCEL_ID, SENDER, WEIGHT, TO_TIMESTAMP(FROM_UNIXTIME(SCAN_TIME/1000, 'yyyy-MM-dd HH:mm:ss')) SCAN_TIME, EVENT_TIME
		FROM KAFKA_PARCEL
		]]>
	</execute-sql>`);
      await launchJob(writeJob(xml, properties), { untilCaughtUp: true });
      assert.deepEqual(withoutFractions(await rows('PARCEL')), [
        ['p1', '王芳', '1.75', '2021-03-04 11:30:00', '2021-03-04 09:30:05'],
        ['p3', null, '0.50', '2021-03-04 10:30:00', '2021-03-04 09:30:05'],
      ]);
    });

    for (const engine of ['direct', 'flink']) {
      it(`a data sync with a column script and a conversion rule, on the ${engine} engine`, async () => {
        const table = `parcel_${engine}`;
        await db.query(`CREATE TABLE ${table} (PARCEL_ID VARCHAR(9) PRIMARY KEY, SENDER VARCHAR(20), WEIGHT DECIMAL(12, 2),
          PACK_TIME ${timestamp}, SCAN_TIME ${timestamp})`);
        const xml = fileOf(`
	<data-sync table="${table}" to="depot"
		from="kafka" topic="${topic.name}">
		<column fromName="SCAN_TIME" fromType="BIGINT">TO_TIMESTAMP(FROM_UNIXTIME(SCAN_TIME/1000, 'yyyy-MM-dd HH:mm:ss'))</column>
	</data-sync>`);
        const rule = "BIGINT,TIMESTAMP:TO_TIMESTAMP(FROM_UNIXTIME(#columnName/1000 - 8*60*60, 'yyyy-MM-dd HH:mm:ss'))";
        const job = writeJob(xml, { ...properties, 'data.sync.columns.convert': rule });
        const { syncs } = await launchJob(job, { untilCaughtUp: true, engine });
        assert.equal(syncs[0].engine, engine);
        assert.deepEqual(withoutFractions(await rows(table)), [
          ['p1', '王芳', '1.75', '2021-03-04 01:30:00', '2021-03-04 11:30:00'],
          ['p3', null, '0.50', '2021-03-04 01:30:00', '2021-03-04 10:30:00'],
        ]);
      });
    }

    it('batch SQL with no runtimeMode, a catalog, a saved query, DELETE and INSERT', async () => {
      await db.query(`CREATE TABLE delivery (id INT PRIMARY KEY, business_date VARCHAR(10));
        INSERT INTO delivery VALUES (1, '2020-12-31'), (2, '2021-01-01'), (3, '2021-01-01'), (4, '2021-06-30'), (5, '2021-07-01');
        CREATE TABLE deliveries_daily (stats_date DATE PRIMARY KEY, count BIGINT);
        INSERT INTO deliveries_daily VALUES ('2020-12-31', 70), ('2021-01-01', 80), ('2021-02-02', 90)`);
      const xml = fileOf(
        `
	<params>
		<param name="beginDate">2021-01-01</param>
		<param name="endDate">2021-07-01</param>
	</params>
	<execute-sql dataSource="warehouse"><![CDATA[ create catalog warehouse ]]></execute-sql>
	<execute-sql><![CDATA[ use modules core ]]></execute-sql>
	<execute-sql dataSource="depot">
		<![CDATA[
			CREATE TABLE deliveries_daily (stats_date DATE, \`count\` BIGINT, PRIMARY KEY (stats_date) NOT ENFORCED)
			WITH ('sink.buffer-flush.max-rows' = '0')
		]]>
	</execute-sql>
	<sql-query saveAs="tmp" catalog="warehouse">
		<![CDATA[
			select cast(to_date(d.business_date) as date) stats_date, count(*) \`count\` from delivery d
			where d.business_date >= :beginDate and d.business_date < :endDate group by cast(to_date(d.business_date) as date)
		]]>
	</sql-query>
	<execute-sql dataSource="depot">
		<![CDATA[ delete from deliveries_daily where stats_date >= :beginDate and stats_date < :endDate ]]>
	</execute-sql>
	<execute-sql>
		<![CDATA[ INSERT INTO deliveries_daily(stats_date,\`count\`) SELECT stats_date, \`count\` FROM tmp ]]>
	</execute-sql>`,
        'jar="/nowhere/runner.jar"',
      );
      const catalog = {
        'datasource.warehouse.type': 'jdbc',
        'datasource.warehouse.base-url': db.url.slice(0, db.url.lastIndexOf('/')),
        'datasource.warehouse.default-database': db.name,
        'datasource.warehouse.username': db.user,
        'datasource.warehouse.password': db.password,
      };
      await launchJob(writeJob(xml, { ...properties, ...catalog }));
      assert.deepEqual(await rows('deliveries_daily'), [
        ['2020-12-31', '70'],
        ['2021-01-01', '2'],
        ['2021-06-30', '1'],
      ]);
    });
  });
}

function withoutFractions(rows) {
  return rows.map((row) => row.map((value) => value?.replace(/(:\d\d)\.0+$/, '$1') ?? null));
}
