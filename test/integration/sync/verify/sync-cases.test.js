import assert from 'node:assert/strict';
import { launchJob } from '../../../support/jobs.js';
import { freshTopic } from '../../../support/kafka/topics.js';
import { startTimeout } from '../../../support/servers.js';
import { casesFor, databases, tableSync, tableText } from '../../../support/sync/sync-cases.js';
import { findingsOf, verifyTable } from '../../../support/sync/verifying.js';

describe('verify, on each case of a sync that goes through', function () {
  this.timeout(startTimeout);
  // A dead letter that only a CHECK refuses shows as a difference.
  const isChecked = ({ letters, columns }) => letters && /check/i.test(columns);
  const goesThrough = (each) => each.rows && !each.refusal && !each.before && !isChecked(each);
  const hasKey = ({ columns }) => /primary key/i.test(columns);
  for (const database of Object.keys(databases)) {
    for (const example of casesFor('direct', database).filter(goesThrough).filter(hasKey)) {
      it(`finds nothing, and rebuilds the table: ${example.name} (${database})`, async () => {
        const db = await databases[database]();
        await db.query(`CREATE TABLE t (${example.columns})`);
        const messages = example.messages.trim().split('\n');
        const job = await tableSync(
          db,
          await freshTopic(messages.map((line) => (line === 'TOMBSTONE' ? null : line))),
          example,
        );
        await launchJob(job, { engine: 'direct', untilCaughtUp: true });
        const rows = await tableText(db, 't');
        const found = await verifyTable(job);
        assert.deepEqual([found.status, findingsOf(found)], ['equal', {}]);

        await db.query('DELETE FROM t');
        const { status, repair } = await verifyTable(job, { repair: true });
        assert.deepEqual([status, repair.inserted], ['repaired', rows.length]);
        assert.deepEqual(await tableText(db, 't'), rows);
      });
    }
  }
});
