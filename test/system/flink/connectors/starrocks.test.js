import assert from 'node:assert/strict';
import { freePort } from '../../../../src/sandbox/free-port.js';
import { packageFile } from '../../../../src/toolchain/package-file.js';
import { folderWith, runCli } from '../../../support/cli.js';
import { startOwnFlink } from '../../../support/flink/own-flink.js';
import { executeSql, planJob, writeJob } from '../../../support/jobs.js';
import { freshName, freshTopic } from '../../../support/kafka/topics.js';
import { kafka, startTimeout } from '../../../support/servers.js';
import { prefixed } from '../../../support/sync/sync-job.js';
import { startStarrocksMock } from '../../../support/systems/starrocks-mock.js';

const awkward = 'tab\there\nline\r\n"quoted" \\N 好';
const review = (id, body) => ({
  id,
  body,
  price: '12345678901234567.89',
  liked: true,
  written: '2024-03-01T08:09:10.123456',
});
const stored = (id, body) => [String(id), body, '12345678901234567.89', '1', '2024-03-01T08:09:10.123456'];
const changes = [
  [null, review(1, awkward)],
  [null, review(2, 'old')],
  [null, review(3, 'gone')],
  [null, review(4, null)],
  [review(2, 'old'), review(2, 'new')],
  [review(3, 'gone'), null],
  [review(4, null), review(5, null)],
].map(([before, after]) => JSON.stringify({ before, after, op: before ? (after ? 'u' : 'd') : 'c' }));

describe('StarRocks, through its own connector, on a mock', function () {
  this.timeout(startTimeout);
  const columns = {
    id: 'bigint',
    body: 'varchar(200)',
    price: 'decimal(20,2)',
    liked: 'tinyint(1)',
    written: 'datetime',
  };
  const table = (model) => ({ model, key: ['id'], columns });
  let mock, broker, topic, flink;
  const jobOf = (body, options = {}) =>
    writeJob(body, {
      ...prefixed('datasource.kafka.', {
        ...broker.options,
        format: 'debezium-json',
        'scan.startup.mode': 'earliest-offset',
      }),
      ...prefixed('datasource.starrocks.', { ...mock.options, ...options }),
      'data.sync.group_id_prefix': freshName('group'),
    });
  const sync = (name) => `<data-sync from="kafka" to="starrocks" topic="${topic.name}" table="${name}"/>`;

  before(async () => {
    mock = await startStarrocksMock({
      'shop.reviews': table('PRI'),
      'shop.separated': table('PRI'),
      'shop.inserted': table('DUP'),
      'archive.Unique_Reviews': table('UNI'),
    });
    [broker, topic] = await Promise.all([kafka(), freshTopic(changes)]);
    flink = await startOwnFlink({ connectors: ['starrocks'], jdbcUrls: ['jdbc:mysql:'], sync: true });
  });
  after(async () => {
    await flink?.close();
    mock?.close();
  });

  it('syncs tabs, line breaks, deletes and changed keys, by the command alone', async () => {
    const { options } = mock;
    const env = {
      KAFKA_BROKERS: broker.bootstrapServers,
      STARROCKS_JDBC_URL: options['jdbc-url'],
      STARROCKS_LOAD_URL: options['load-url'],
      STARROCKS_USER: options.username,
      STARROCKS_PASSWORD: options.password,
      JOBS_LAUNCH_HOME: folderWith(),
    };
    const file = packageFile('jobs/systems/starrocks-sync-reviews.xml');
    const args = [file, '--until-caught-up', '--fresh', '-v', '-D', `datasource.kafka.topic=${topic.name}`];
    const { status, stdout, stderr } = await runCli(args, { env });
    assert.equal(status, 0, stderr);
    assert.deepEqual(mock.rows('shop.reviews'), [stored(1, awkward), stored(2, 'new'), stored(5, null)]);
    assert.ok(!(stdout + stderr).includes(options.password));
  });

  it("keeps the user's own separators", async () => {
    const separators = { 'sink.properties.column_separator': '\\x01', 'sink.properties.row_delimiter': '\\x02' };
    const { warnings } = await flink.launch(jobOf(sync('separated'), separators), { untilCaughtUp: true });
    assert.deepEqual(mock.rows('shop.separated'), [stored(1, awkward), stored(2, 'new'), stored(5, null)]);
    assert.equal(mock.loads.find(({ name }) => name === 'shop.separated').headers.format, undefined);
    assert.deepEqual(
      warnings.filter((warning) => warning.includes('StarRocks')),
      [],
    );
  });

  it('warns of separators that a value may hold', async () => {
    const { operates } = await planJob(jobOf(sync('separated'), { 'sink.properties.column_separator': ',' }));
    assert.match(operates[0].warnings.join('\n'), /so "," or a line break in a value would break its row/);
  });

  it('takes a unique key for the primary key, and warns that such a table keeps deleted rows', async () => {
    const { warnings } = await flink.launch(jobOf(sync('archive.unique_reviews')), { untilCaughtUp: true });
    assert.deepEqual(
      mock.rows('archive.Unique_Reviews').map(([id, body]) => [id, body]),
      [
        ['1', awkward],
        ['2', 'new'],
        ['3', 'gone'],
        ['4', null],
        ['5', null],
      ],
    );
    assert.match(warnings.join('\n'), /"Unique_Reviews" is not of StarRocks' primary key model/);
  });

  it("deletes through the driver, and loads a job's own INSERT as JSON too", async () => {
    await flink.launch(
      jobOf(
        [
          '<params><param name="body">it\'s\tmine</param></params>',
          '<create-table dataSource="starrocks" tableName="inserted"/>',
          executeSql('DELETE FROM shop.inserted WHERE body = :body', 'starrocks'),
          executeSql('INSERT INTO inserted (id, body) VALUES (7, :body)'),
        ].join('\n'),
      ),
    );
    assert.deepEqual(
      mock.statements.filter((sql) => sql.startsWith('DELETE')),
      ["DELETE FROM shop.inserted WHERE body = 'it''s\tmine'"],
    );
    assert.deepEqual(mock.rows('shop.inserted'), [['7', "it's\tmine", null, null, null]]);
  });

  it('names a load-url that does not answer, and an option that the connector lacks', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const body = `<create-table dataSource="starrocks" tableName="inserted"/>${executeSql('INSERT INTO inserted (id) VALUES (8)')}`;
    await assert.rejects(
      flink.launch(jobOf(body, { 'load-url': address })),
      new RegExp(`Cannot reach datasource "starrocks" at ${address}`),
    );
    await assert.rejects(
      flink.launch(jobOf(body, { 'sink.max-retrys': '3' })),
      /no option "sink.max-retrys". Did you mean "sink.max-retries"/,
    );
  });
});
