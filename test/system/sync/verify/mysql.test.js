import assert from 'node:assert/strict';
import { createDatabase } from '../../../../src/sandbox/database.js';
import { startMysql } from '../../../../src/sandbox/mariadb.js';
import { launchJob, writeJob } from '../../../support/jobs.js';
import { postgres, sandboxOptions, startTimeout, withProperties } from '../../../support/servers.js';
import {
  createOrders,
  exampleConfig,
  exampleProperties,
  insertOrders,
  ordersOf,
} from '../../../support/sync/table-pairs.js';
import { findingsOf, inserted, synced, verifyTable } from '../../../support/sync/verifying.js';

// Unlike MariaDB, it refuses a statement that opens a temporary table twice.
describe('verify on MySQL itself', function () {
  this.timeout(startTimeout);
  let server, db;
  before(async () => void (server = await startMysql(sandboxOptions)));
  beforeEach(async () => void (db = withProperties(await createDatabase(server))));
  after(() => server?.stop());

  it('finds and repairs rows of a topic, and recovers a dead letter', async () => {
    const messages = ['a', 'b', 'too long'].map((v, id) => inserted({ id, v }));
    const properties = { 'data.sync.errors': 'dead-letter' };
    const { job } = await synced(db, 'id int PRIMARY KEY, v varchar(2)', messages, { properties });
    await db.query(
      "ALTER TABLE t MODIFY v varchar(9); UPDATE t SET v = 'B' WHERE id = 1; INSERT INTO t VALUES (7, '')",
    );
    const found = await verifyTable(job, { repair: true });
    assert.deepEqual(findingsOf(found), { missing: ['2'], different: ['1: v'], extra: ['7'] });
    assert.deepEqual([found.repair.recovered, (await verifyTable(job)).status], [1, 'equal']);
  });

  it("fills a table of every type from a CDC source's, and copies it back", async () => {
    const other = await postgres();
    await Promise.all([createOrders(db), createOrders(other)]);
    await insertOrders(other, 1);
    const rows = await ordersOf(other);
    const options = { properties: exampleProperties(db, other), configFiles: [exampleConfig], settleSeconds: 0.3 };
    const sync = (from, to) => writeJob(`<data-sync from="${from}" to="${to}" table="orders"/>`);
    const { status, repair } = await verifyTable(sync('postgres-log', 'mysql'), { ...options, repair: true });
    assert.deepEqual([status, repair.inserted], ['repaired', 3]);
    await other.query('DELETE FROM orders');
    await launchJob(sync('mysql', 'postgres'), options);
    assert.deepEqual(await ordersOf(other), rows);
  });
});
