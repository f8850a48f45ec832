// The release stops a CDC sync with a savepoint. The current build goes on from it, with no second snapshot.
import assert from 'node:assert/strict';
import { eventually } from '../../support/flink/running-count.js';
import { writeJob } from '../../support/jobs.js';
import { mariadb, postgres, startTimeout } from '../../support/servers.js';
import { exampleProperties } from '../../support/sync/table-pairs.js';
import { current, released, withBoth } from './builds.js';

describe('CDC syncs that the release stopped', function () {
  this.timeout(startTimeout);
  let my, pg, folder;
  const config = () => ['-c', 'flink-jobs.properties', '-c', released.file('jobs/cdc/flink-jobs.properties')];
  const slots = () => pg.query('SELECT slot_name FROM pg_replication_slots WHERE database = current_database()');

  before(async () => {
    [my, pg] = await Promise.all([mariadb(), postgres()]);
    // Both directions are in one job, so that each build starts one Flink.
    ({ folder } = writeJob(
      '<data-sync from="mysql-log" to="postgres" table="from_mysql"/>\n' +
        '<data-sync from="postgres-log" to="mysql" table="from_postgres"/>',
      { ...exampleProperties(my, pg), 'execution.checkpointing.interval': '1 s' },
    ));
  });
  after(async () => {
    await withBoth((build) => build.run(folder, 'cancel', 'job.xml', ...config()));
    // The server is shared and has few slots. A slot stays active for a moment after its reader has gone.
    const dropSlots = `SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots
      WHERE database = current_database() AND NOT active`;
    await eventually(() => pg.query(dropSlots).then(slots), [], 30_000);
  });

  it('go on from MariaDB and from PostgreSQL without a second snapshot', async () => {
    const syncs = [
      { source: my, target: pg, table: 'from_mysql' },
      { source: pg, target: my, table: 'from_postgres' },
    ];
    const inEach = (side, sql) => Promise.all(syncs.map((sync) => sync[side].query(sql.replaceAll('$t', sync.table))));
    const rows = async () =>
      (await inEach('target', 'SELECT id, v FROM $t ORDER BY id')).map((all) =>
        all.map(({ id, v }) => `${id}=${v}`).join(),
      );
    const targetsHold = (text) => eventually(rows, [text, text], 120_000);

    for (const side of ['source', 'target']) await inEach(side, 'CREATE TABLE $t (id int PRIMARY KEY, v varchar(10))');
    await pg.query('ALTER TABLE from_postgres REPLICA IDENTITY FULL');
    await inEach('source', "INSERT INTO $t VALUES (1, 'a'), (2, 'b')");
    await released.json(folder, 'run', 'job.xml', '--detach', ...config());
    await targetsHold('1=a,2=b');
    // A change that arrives shows that the snapshot is over and the log is being read.
    await inEach('source', "INSERT INTO $t VALUES (3, 'c')");
    await targetsHold('1=a,2=b,3=c');
    await released.json(folder, 'stop', 'job.xml', ...config());
    const slotsBefore = await slots();

    // A second snapshot would write row 1 again, and would not see the delete.
    await inEach('target', "UPDATE $t SET v = 'kept' WHERE id = 1");
    await inEach('source', "DELETE FROM $t WHERE id = 2; INSERT INTO $t VALUES (4, 'd')");
    await current.json(folder, 'run', 'job.xml', '--detach', ...config());
    await eventually(async () => (await rows()).every((text) => text.endsWith('4=d')), true, 120_000);
    assert.deepEqual(await rows(), ['1=kept,3=c,4=d', '1=kept,3=c,4=d']);
    assert.deepEqual([await slots(), slotsBefore.length], [slotsBefore, 1]);
  });
});
