import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { load, verify } from '../../../../src/index.js';
import { folderWith } from '../../../support/cli.js';
import { launchJob, mistakesOf, writeJob } from '../../../support/jobs.js';
import { postgres, startTimeout } from '../../../support/servers.js';
import { addToys } from './toy-source.js';

const program = fileURLToPath(new URL('toy-source.js', import.meta.url));
const textOf = (lines) => lines.map((line) => `${line}\n`).join('');
const catchUp = (job, options) => launchJob(job, { untilCaughtUp: true, ...options });

async function journalSync(definition, lines, properties = {}) {
  const db = await postgres();
  await db.query(`CREATE TABLE t (${definition})`);
  const path = join(folderWith({ journal: textOf(lines) }), 'journal');
  const job = writeJob('<data-sync from="journal" to="db" table="t"/>', {
    'datasource.journal.connector': 'journal',
    'datasource.journal.format': 'pairs',
    'datasource.journal.path': path,
    ...db.properties('db'),
    ...properties,
  });
  return { db, job, path };
}

describe('a source and a format that are defined outside src/', function () {
  this.timeout(startTimeout);
  let removeToys;
  before(() => (removeToys = addToys()));
  after(() => removeToys());

  it('write each row once, across a kill and a restart', async () => {
    const ids = Array.from({ length: 1500 }, (_, index) => index);
    // The table has no key, so a message that is applied twice shows as two rows.
    const lines = ids.map((id) => `id=${id} price=${id}.25`);
    const { db, job } = await journalSync('id int, price numeric(8, 2)', lines, {
      'datasource.journal.pause-millis': '40',
    });
    const count = async () => Number((await db.query('SELECT count(*) FROM t'))[0].count);

    const first = spawn(process.execPath, ['--import', 'tsx', program, job.file], {
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    const ended = once(first, 'exit');
    while (first.exitCode === null && (await count()) === 0) await sleep(20);
    first.kill('SIGKILL');
    assert.deepEqual(await ended, [null, 'SIGKILL']);

    const { syncs, messages } = await catchUp(job);
    const resumedAt = Number(/resumes from its stored offsets: journal\/0 at (\d+)/.exec(messages.join())?.[1]);
    assert.ok(resumedAt > 0 && resumedAt < ids.length, `it resumed at ${resumedAt}`);
    assert.equal(syncs[0].events, ids.length - resumedAt);
    assert.deepEqual(
      await db.query('SELECT * FROM t ORDER BY id'),
      ids.map((id) => ({ id, price: `${id}.25` })),
    );
  });

  it("get deletes by a message's key, dead letters and verify", async () => {
    const { db, job, path } = await journalSync('id int PRIMARY KEY, name text', ['id=1 name=a', 'id=2 name=b'], {
      'data.sync.errors': 'dead-letter',
    });
    await catchUp(job);
    appendFileSync(path, textOf(['id=1', 'id=3 nonsense', 'id=2 name=c']));
    await catchUp(job);
    assert.deepEqual(await db.query('SELECT * FROM t'), [{ id: 2, name: 'c' }]);
    assert.deepEqual(await db.query('SELECT cause FROM jobs_launch_dead_letters'), [{ cause: 'a pair has no "="' }]);
    assert.equal((await verify(await load(job.file))).status, 'equal');
    await db.query("UPDATE t SET name = 'wrong'");
    assert.equal((await verify(await load(job.file))).status, 'different');
  });

  it('are refused by the engine that cannot read them', async () => {
    const { job } = await journalSync('id int', []);
    assert.match((await mistakesOf(catchUp(job, { engine: 'flink' }))).join(), /Flink has no connector journal/);
  });
});
