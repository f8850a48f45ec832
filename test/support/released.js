// The release that the project's promises are about, built from this repository's history. The benchmark uses it too,
// so nothing here depends on mocha.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../../src/toolchain/cache-folder.js';
import { packageFile } from '../../src/toolchain/package-file.js';

export const releasedCommit = '78c8871aefbf3121375b52242b4e35106dbd599d';

function run(folder, command, ...args) {
  execFileSync(command, args, { cwd: folder, stdio: ['ignore', process.stderr, process.stderr] });
}

function requireCommit(repository) {
  const { status, error } = spawnSync('git', ['cat-file', '-e', `${releasedCommit}^{commit}`], { cwd: repository });
  if (error) throw error;
  if (status !== 0) {
    throw new Error(
      `The release is built from commit ${releasedCommit}, which this clone does not have. ` +
        'Fetch it: git fetch --unshallow',
    );
  }
}

function build(repository, folder) {
  const archive = join(folder, 'source.tar');
  run(repository, 'git', 'archive', `--output=${archive}`, releasedCommit);
  run(folder, 'tar', '-xf', archive);
  rmSync(archive);
  // The release's own scripts install from its own lock file, so a later upgrade of a dependency does not change it.
  run(folder, process.execPath, 'scripts/install-dependencies.js');
  run(folder, process.execPath, 'scripts/build.js');
  run(folder, process.execPath, 'node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json');
}

/**
 * Gives the folder of the built release, with `dist/cli.js`, `dist/index.js`, `dist/types` and its `node_modules`. The
 * first call builds it into the cache, and blocks until that is done.
 */
export function releasedFolder({ repository = packageFile(''), cache = cacheFolder() } = {}) {
  const releases = join(cache, 'releases');
  const folder = join(releases, releasedCommit);
  if (existsSync(folder)) return folder;
  requireCommit(repository);
  mkdirSync(releases, { recursive: true });
  // The folder gets its name only when it is complete, so a build that was killed is never used.
  const unfinished = mkdtempSync(join(releases, 'unfinished-'));
  try {
    build(repository, unfinished);
    renameSync(unfinished, folder);
  } catch (error) {
    // Another process may have finished the same build first.
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(unfinished, { recursive: true, force: true });
  }
  return folder;
}
