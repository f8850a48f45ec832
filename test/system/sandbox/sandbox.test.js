import assert from 'node:assert/strict';
import { chmodSync, cpSync, existsSync, mkdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { build } from 'esbuild';
import { createDatabase, queryServer } from '../../../src/sandbox/database.js';
import { kafkaBrokerBundle } from '../../../src/sandbox/kafka.js';
import { startMariadb } from '../../../src/sandbox/mariadb.js';
import { startPostgres } from '../../../src/sandbox/postgres.js';
import { packageFile } from '../../../src/toolchain/package-file.js';
import { resolveJars } from '../../../src/toolchain/resolve-jars.js';
import { folderWith, startProgram } from '../../support/cli.js';
import { eventually, isAlive, listenersOf } from '../../support/processes.js';
import { sandboxOptions, startTimeout } from '../../support/servers.js';

/** sandbox-owner.js with all that it needs, in a folder that any user can read, as the checkout may not be. */
async function ownerForAnyone() {
  const folder = folderWith({ 'jvm/.keep': '' });
  chmodSync(folder, 0o755);
  const script = join(folder, 'dist', 'owner.mjs');
  await build({
    entryPoints: [packageFile('test/support/sandbox-owner.js')],
    outfile: script,
    ...{ bundle: true, format: 'esm', platform: 'node', logLevel: 'error' },
    banner: { js: "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);" },
  });
  cpSync(packageFile('jvm/pom.xml'), join(folder, 'jvm', 'pom.xml'));
  const home = join(folder, 'home');
  mkdirSync(home);
  chmodSync(home, 0o777);
  const jars = dirname((await resolveJars([kafkaBrokerBundle], sandboxOptions))[0]);
  cpSync(jars, join(home, 'jars-v1', basename(jars)), { recursive: true });
  return startProgram(process.execPath, [script], { cwd: folder, env: { HOME: home, JOBS_LAUNCH_CACHE: home } });
}

describe('the sandbox', function () {
  this.timeout(startTimeout);

  it('serves an ordinary user on loopback, and leaves nothing when its owner is killed', async () => {
    const owner = await ownerForAnyone();
    let places;
    try {
      const report = JSON.parse((await owner.waitFor(/^\{.*\}$/m))[0]);
      places = report.places;
      assert.notEqual(report.uid, 0);
      assert.deepEqual(report.answers, [{ state: 'up' }, { state: 'up' }]);
      assert.deepEqual(
        places.map(({ pid }) => listenersOf(pid).map(({ loopback }) => loopback)),
        [[true, true], [true], [true]],
      );
    } finally {
      owner.kill('SIGKILL');
    }
    await eventually('all is gone', () => places.every(({ pid, folder }) => !isAlive(pid) && !existsSync(folder)));
  });

  for (const [name, start, logSetting, logValue] of [
    ['PostgreSQL', startPostgres, "current_setting('wal_level')", 'logical'],
    ['MariaDB', startMariadb, 'IF(@@log_bin, @@binlog_format, NULL)', 'ROW'],
  ]) {
    it(`brings ${name} back after a crash with its data, asks for the password, and removes it at the end`, async () => {
      const server = await start(sandboxOptions);
      let pid;
      try {
        const database = await createDatabase(server);
        await database.query('CREATE TABLE t (n INT); INSERT INTO t VALUES (7)');
        await server.halt({ crash: true });
        await assert.rejects(database.query('SELECT 1'), { code: 'ECONNREFUSED' });
        await server.resume();
        assert.deepEqual(await database.query(`SELECT n, ${logSetting} AS log FROM t`), [{ n: 7, log: logValue }]);
        await assert.rejects(queryServer({ ...server, password: 'wrong' }, 'SELECT 1'), /password/);
        pid = server.pid();
      } finally {
        await server.stop();
      }
      assert.deepEqual([isAlive(pid), existsSync(server.folder)], [false, false]);
    });
  }

  it('shows the log of a server that cannot start', async () => {
    await assert.rejects(
      startPostgres({ ...sandboxOptions, settings: { no_such_setting: '1' } }),
      /PostgreSQL ended while starting:[^]*no_such_setting/,
    );
  });
});
