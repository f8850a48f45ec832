import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { packageFile } from '../../../../src/toolchain/package-file.js';
import { runCli } from '../../../support/cli.js';
import { writeJob } from '../../../support/jobs.js';
import { postgres, startTimeout } from '../../../support/servers.js';
import { inserted, synced } from '../../../support/sync/verifying.js';

const withoutTime = (text) => text.replace(/ in [\d.]+ s\)/, ')');

describe('jobs-launch verify', function () {
  this.timeout(startTimeout);

  it('prints what docs/verify.md shows, and exits with 3, then 0, and 1 for what it cannot verify', async () => {
    const db = await postgres();
    const messages = Array.from({ length: 1200 }, (_, at) => inserted({ id: at + 1, status: 'paid', amount: 10 }));
    const columns = 'id int PRIMARY KEY, status text, amount numeric(8,2), loaded_at timestamp';
    const { job } = await synced(db, columns, messages, {
      sync: '<column fromName="loaded_at" strategy="to">NOW()</column>',
    });
    await db.query(`DELETE FROM t WHERE id = 17; UPDATE t SET amount = 0 WHERE id IN (204, 951);
      UPDATE t SET status = 'new' WHERE id = 951; INSERT INTO t (id) VALUES (5000)`);
    const verify = (...args) => runCli(['verify', job.file, ...args]);

    const found = await verify();
    const [, shown] = /```text\n([^`]*)```/.exec(readFileSync(packageFile('docs/verify.md'), 'utf8'));
    assert.deepEqual([found.status, withoutTime(found.stdout)], [3, withoutTime(shown).replace('orders', 't')]);

    const fixed = await verify('--repair', '--json', '--table', 't', '--assume-complete');
    const { status, tables } = JSON.parse(fixed.stdout);
    assert.deepEqual([fixed.status, status, tables[0].repair.updated], [0, 'repaired', 2]);

    await db.query('ALTER TABLE t DROP CONSTRAINT t_pkey');
    const keyless = await verify();
    assert.equal(keyless.status, 1);
    assert.match(keyless.stdout, /^t: NOT VERIFIED, since the table has no key/);
  });

  it('refuses a job without a sync, and a time that is no number', async () => {
    const { file } = writeJob('<sql-query>SELECT 1</sql-query>');
    const [none, soon] = await Promise.all([runCli(['verify', file]), runCli(['verify', file, '--settle', 'soon'])]);
    assert.deepEqual([none.status, soon.status], [2, 2]);
    assert.match(none.stderr, /job\.xml:1:\d+: error: The job runs no <data-sync>/);
    assert.match(soon.stderr, /must be a number of seconds/);
  });
});
