import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { packageFile } from '../../src/toolchain/package-file.js';
import { folderWith, startProgram } from '../support/cli.js';
import { startTimeout } from '../support/servers.js';

const unlinted = readFileSync(packageFile('scripts/java-lint/unlinted.txt'), 'utf8').trim().split('\n');
/** The last commit without the linter. */
const lastUnlinted = '78c8871';

function lint(files) {
  const args = ['--import', 'tsx', 'scripts/java-lint/lint.js', folderWith(files)];
  return startProgram(process.execPath, args, { cwd: packageFile('') }).finished;
}

describe('the Java linter', function () {
  this.timeout(startTimeout);
  const faulty = 'import java.util.List;\n\nclass Added {}\n';

  it('fails for a new file with a fault, and names it', async () => {
    const { status, stdout } = await lint({ 'sync/Added.java': faulty });
    assert.equal(status, 1);
    assert.match(stdout, /Added\.java.*UnusedImports/);
  });

  it('passes a clean new file, and leaves out a listed one', async () => {
    const { status, stdout } = await lint({ 'sync/Added.java': 'class Added {}\n', [unlinted[0]]: faulty });
    assert.equal(status, 0, stdout);
  });

  it('leaves out only files that are older than it, and that still exist', () => {
    const args = ['ls-tree', '-r', '--name-only', lastUnlinted];
    const older = execFileSync('git', args, { cwd: packageFile('jvm'), encoding: 'utf8' }).split('\n');
    assert.deepEqual(
      unlinted.filter((path) => !older.includes(path) || !existsSync(packageFile(`jvm/${path}`))),
      [],
    );
  });
});
