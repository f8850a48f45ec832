import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { folderWith } from '../../support/cli.js';
import { releasedFolder } from '../../support/released.js';

describe('building the release', () => {
  it('fails in a clone that lacks its commit, and says to fetch it', () => {
    const [repository, cache] = [folderWith(), folderWith()];
    execFileSync('git', ['init', '--quiet'], { cwd: repository });
    assert.throws(() => releasedFolder({ repository, cache }), /commit 78c8871.*git fetch --unshallow/);
    assert.deepEqual(readdirSync(cache), []);
  });
});
