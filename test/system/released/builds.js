// The two builds that these tests compare: the release, and the working tree as `npm run build` left it.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageFile } from '../../../src/toolchain/package-file.js';
import { startProgram } from '../../support/cli.js';
import { releasedFolder } from '../../support/released.js';

/** `folderOf` is a function, so that the release is built when a test needs it and not when mocha loads the files. */
function buildIn(folderOf) {
  const file = (path) => join(folderOf(), path);
  const manifest = () => JSON.parse(readFileSync(file('package.json'), 'utf8'));
  const start = (cwd, ...args) =>
    startProgram(process.execPath, [file(manifest().bin['jobs-launch']), ...args], { cwd });
  const run = (cwd, ...args) => start(cwd, ...args).finished;
  return {
    file,
    manifest,
    start,
    /** Runs the command in the folder `cwd`, and gives `{ status, stdout, stderr }`. */
    run,
    /** Runs the command with `--json`, expects it to succeed, and gives the document. */
    async json(cwd, ...args) {
      const { status, stdout, stderr } = await run(cwd, ...args, '--json');
      assert.equal(status, 0, stdout + stderr);
      return JSON.parse(stdout);
    },
  };
}

export const released = buildIn(releasedFolder);
export const current = buildIn(() => packageFile(''));

/** Gives the result of `work` for the release and for the current build. The two run at the same time. */
export function withBoth(work) {
  return Promise.all([released, current].map(work));
}
