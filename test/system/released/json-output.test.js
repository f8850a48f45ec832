// Each field that the release printed with `--json` is still printed, with the same type and exit status. The commands
// that need Flink are compared in the tests of stored state, which start one anyway.
import assert from 'node:assert/strict';
import { eventually } from '../../support/flink/running-count.js';
import { writeJob } from '../../support/jobs.js';
import { freshTopic } from '../../support/kafka/topics.js';
import { kafka, postgres, startTimeout } from '../../support/servers.js';
import { withBoth } from './builds.js';
import { assertSameFields } from './json-changes.js';

const files = {
  'copy.xml':
    '<flink-jobs><data-sync from="db" to="db" table="copy"><from-config>table-name=t</from-config></data-sync></flink-jobs>',
  'saves.xml': '<flink-jobs><jdbc dataSource="db" method="select" saveAs="rows">SELECT 1 AS n</jdbc></flink-jobs>',
  'wrong.xml': '<flink-jobs><data-sync from="kafka"/></flink-jobs>',
  'fails.xml': '<flink-jobs><jdbc dataSource="db">INSERT INTO t (id) VALUES (1), (1)</jdbc></flink-jobs>',
  'no-table.xml': '<flink-jobs><data-sync from="kafka" to="db" table="no_such_table"/></flink-jobs>',
  'script.sql':
    "CREATE TABLE s (n INT) WITH ('connector' = 'jdbc', 'url' = 'jdbc:h2:mem:s', 'table-name' = 's', 'username' = 'me', 'password' = 'not-a-real-one');",
};

/** A project whose sync rounds a value and makes a dead letter, so that those lists have items to compare. */
async function newProject() {
  const events = [1, 2, 3].map((id) => JSON.stringify({ id, price: 1.234 }));
  const [db, broker, topic] = await Promise.all([postgres(), kafka(), freshTopic([...events, 'not JSON'])]);
  await db.query(
    'CREATE TABLE t (id int PRIMARY KEY, price numeric(5, 2), at timestamp); CREATE TABLE copy (LIKE t INCLUDING ALL)',
  );
  const sync = `<data-sync from="kafka" to="db" table="t" topic="${topic.name}"><column toName="at" strategy="to">NOW()</column></data-sync>`;
  const properties = {
    ...db.properties('db'),
    ...broker.properties('kafka'),
    'datasource.kafka.format': 'json',
    'data.sync.errors': 'dead-letter',
  };
  return { db, ...writeJob(sync, properties, { files }) };
}

describe("the release's --json documents", function () {
  this.timeout(startTimeout);
  // Each build has a project of its own, and the two go through the same steps.
  let projects;
  const inBoth = (work) => withBoth((build, index) => work(build, projects[index]));

  /** Compares what both builds print, and gives the release's document. */
  async function same(command, exitStatus = 0) {
    const [before, after] = await inBoth(async (build, { folder }) => {
      const { status, stdout, stderr } = await build.run(folder, ...command.split(' '), '--json');
      assert.equal(status, exitStatus, stdout + stderr);
      return JSON.parse(stdout);
    });
    assertSameFields(before, after);
    return before;
  }

  beforeEach(async () => (projects = await withBoth(newProject)));
  afterEach(() => inBoth((build, { folder }) => build.run(folder, 'cancel', 'job.xml')));

  it('keep their fields for init, schema, import and validate', async () => {
    for (const command of ['init new', 'schema']) assert.notDeepEqual((await same(command)).files, []);
    assert.notDeepEqual((await same('import script.sql')).variables, []);
    assert.notDeepEqual((await same('validate job.xml wrong.xml', 2)).files[1].diagnostics, []);
  });

  it('keep their fields for doctor', async () => {
    const { findings } = await same('doctor job.xml no-table.xml wrong.xml', 1);
    assert.ok(findings.some(({ fix, position }) => fix && position));
  });

  it('keep their fields for run and verify', async () => {
    const [sync] = (await same('run job.xml --until-caught-up')).syncs;
    assert.deepEqual([sync.notes.length, sync.deadLetters], [1, 1]);
    assert.equal((await same('run copy.xml -D data.sync.errors=fail')).syncs[0].upserts, 3);
    assert.equal((await same('verify copy.xml -D data.sync.errors=fail')).status, 'equal');
    assert.deepEqual((await same('run saves.xml')).saved, { rows: [{ n: 1 }] });

    const damage = 'DELETE FROM t WHERE id = 1; UPDATE t SET price = 0 WHERE id = 2; INSERT INTO t VALUES (9)';
    await inBoth((_, { db }) => db.query(damage));
    const [{ missing, different, extra, leftOut }] = (await same('verify job.xml', 3)).tables;
    assert.deepEqual([missing.count, different.count, extra.count, leftOut.length], [1, 1, 1, 1]);
    assert.equal((await same('verify job.xml --repair')).status, 'repaired');
  });

  it('keep their fields for a failure', async () => {
    assert.ok((await same('run wrong.xml', 2)).errors[0].line);
    assert.ok((await same('run fails.xml', 1)).errors[0].line);
    assert.ok((await same('status fails.xml', 1)).jobs[0].failure);
    assert.ok((await same('deploy no-table.xml', 2)).jobs[0].error);
  });

  it('keep their fields for the commands that manage a job', async () => {
    // A job's figures appear one by one after its start, so a document from that moment may lack any of them.
    const settled = () =>
      inBoth((build, { folder }) =>
        eventually(
          async () => {
            const [task] = (await build.json(folder, 'status', 'job.xml')).jobs[0].tasks;
            return [task?.lag, task?.lastCheckpoint !== undefined];
          },
          [0, true],
          30_000,
        ),
      );
    assert.equal((await same('deploy job.xml --dry-run')).dryRun, true);
    const started = await inBoth((build, { folder }) => build.json(folder, 'run', 'job.xml', '--detach'));
    assertSameFields(...started.map(({ jobs }) => jobs.map((job) => ({ ...job, tasks: [] }))));
    await settled();
    assert.equal((await same('deploy job.xml')).jobs[0].action, 'unchanged');
    for (const command of ['status job.xml', 'list']) assert.equal((await same(command)).jobs[0].state, 'running');
    assert.notDeepEqual((await same('logs job.xml')).lines, []);
    assert.equal((await same('stop job.xml')).jobs[0].state, 'stopped');

    await inBoth((build, { folder }) => build.json(folder, 'deploy', 'job.xml', '--fresh'));
    await settled();
    assert.equal((await same('cancel job.xml')).jobs[0].state, 'cancelled');
  });
});
