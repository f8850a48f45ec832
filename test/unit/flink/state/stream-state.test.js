import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { claimStreamState } from '../../../../src/flink/state/stream-state.js';
import { folderWith } from '../../../support/cli.js';

describe('the stored state of a streaming INSERT', () => {
  const identity = { slot: 'job', fingerprint: 'query' };

  it('is the newest complete checkpoint or savepoint, and pruning keeps it', async () => {
    const home = folderWith();
    const first = await claimStreamState(home, identity);
    const files = [
      'savepoint-1/_metadata',
      'job2/chk-9/_metadata',
      'job2/chk-10/_metadata',
      'job3/chk-11/._metadata.inprogress',
    ];
    files.forEach((file, age) => {
      const path = join(first.directory, file);
      mkdirSync(join(path, '..'), { recursive: true });
      writeFileSync(path, '');
      utimesSync(path, 1000 + age, 1000 + age);
    });
    await first.release();

    const second = await claimStreamState(home, identity);
    assert.equal(second.latest.path, join(first.directory, 'job2/chk-10'));
    await second.prune(second.latest.path);
    assert.deepEqual(readdirSync(first.directory), ['job2']);
    await second.release();

    const other = await claimStreamState(home, { ...identity, fingerprint: 'another query' });
    assert.deepEqual([other.latest, other.changed], [undefined, true]);
    await other.release();
  });

  it("is handed down from an earlier version's, but not once a later one has started over", async () => {
    const home = folderWith();
    const lineage = { name: 'tables', inherits: true, taken: [] };
    async function asVersion(fingerprint, work = () => {}) {
      const state = await claimStreamState(home, { ...identity, fingerprint }, undefined, lineage);
      await work(state);
      await state.release();
      return state.latest?.path;
    }
    await asVersion('first', ({ directory }) => {
      mkdirSync(join(directory, 'savepoint-1'));
      writeFileSync(join(directory, 'savepoint-1', '_metadata'), '');
    });
    assert.match(await asVersion('second', (state) => state.startOver()), /savepoint-1$/);
    assert.equal(await asVersion('second'), undefined);
    assert.match(await asVersion('first'), /savepoint-1$/);
  });
});
