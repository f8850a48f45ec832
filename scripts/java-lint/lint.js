// Runs Checkstyle on the Java in jvm/, or in the folder that is given. It leaves out the files of unlinted.txt, which
// are older than the linter. Never add to that list.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { silentReporter } from '../../src/diagnostics/reporter.js';
import { provideJdk, provideMaven } from '../../src/toolchain/java.js';
import { packageFile } from '../../src/toolchain/package-file.js';

const folder = resolve(process.argv[2] ?? packageFile('jvm'));
const unlinted = readFileSync(packageFile('scripts/java-lint/unlinted.txt'), 'utf8').trim().split('\n');
const options = { reporter: { ...silentReporter, info: console.error, warn: console.error }, allowApt: true };
const jdk = await provideJdk(options);

const settings = [`-Dlint.folder=${folder}`, `-Dcheckstyle.excludes=${[...unlinted, '**/target/**'].join()}`];
const { status } = spawnSync(
  await provideMaven(options),
  ['--batch-mode', '--quiet', ...settings, 'checkstyle:check'],
  {
    cwd: packageFile('scripts/java-lint'),
    env: { ...process.env, JAVA_HOME: jdk.home },
    stdio: 'inherit',
  },
);
process.exitCode = status ?? 1;
