import assert from 'node:assert/strict';
import { runCli } from '../../../support/cli.js';
import { freshTopic } from '../../../support/kafka/topics.js';
import { startTimeout } from '../../../support/servers.js';
import { databases, tableSync } from '../../../support/sync/sync-cases.js';
import { findingsOf, inserted } from '../../../support/sync/verifying.js';

const rows = 1_000_000;
const partitions = 4;
const chunk = 100_000;

describe('verify of a million rows', function () {
  this.timeout(startTimeout);
  let topic;

  before(async () => {
    topic = await freshTopic([], { partitions });
    for (let first = 0; first < rows; first += chunk) {
      const message = (id) => ({ partition: id % partitions, value: inserted({ id, n: id % 977 }) });
      await topic.send(Array.from({ length: chunk }, (_, at) => message(first + at)));
    }
  });
  after(() => topic?.recreate());

  for (const [kind, database] of Object.entries(databases)) {
    it(`names one deleted, one changed and one added row, and passes after --repair (${kind})`, async () => {
      const db = await database();
      await db.query('CREATE TABLE t (id int PRIMARY KEY, n int)');
      const { file } = await tableSync(db, topic);
      const run = async (status, ...args) => {
        const result = await runCli(args);
        assert.equal(result.status, status, result.stdout + result.stderr);
        return result.stdout;
      };
      await run(0, file, '--until-caught-up');
      await db.query(
        'DELETE FROM t WHERE id = 123456; UPDATE t SET n = -1 WHERE id = 654321; INSERT INTO t VALUES (2000000, 0)',
      );

      const [found] = JSON.parse(await run(3, 'verify', file, '--json')).tables;
      assert.deepEqual(findingsOf(found), { missing: ['123456'], different: ['654321: n'], extra: ['2000000'] });
      assert.match(await run(0, 'verify', file, '--repair'), /Repaired: 1 inserted, 1 updated, 1 deleted\./);
      assert.match(await run(0, 'verify', file), /^t: equal \(1,000,000 rows compared/);
      await db.query('DROP TABLE t');
    });
  }
});
