import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { silentReporter } from '../../../../src/diagnostics/reporter.js';
import { startLocalEngine } from '../../../../src/flink/local/local-engine.js';
import { folderWith } from '../../../support/cli.js';
import { eventually, isAlive, startModule } from '../../../support/processes.js';
import { startTimeout } from '../../../support/servers.js';

const quick = ['-XX:TieredStopAtLevel=1'];

describe('the local engine', function () {
  this.timeout(startTimeout);
  const start = (options) =>
    startLocalEngine({ needs: {}, home: folderWith(), reporter: silentReporter, jvmOptions: quick, ...options });

  describe('for a job that uses only files', () => {
    const secret = 'hunter2-secret';
    const printed = [];
    let engine, session, cwd, home;

    before(async () => {
      cwd = folderWith({ '数据 1/in.csv': '订单\n' });
      home = join(cwd, 'my 家', '.jobs-launch');
      engine = await start({
        needs: { connectors: ['filesystem', 'print'] },
        ...{ cwd, home, redact: (text) => text.replaceAll(secret, '***'), onOutput: (line) => printed.push(line) },
      });
      session = await engine.openSession();
    });
    after(() => engine?.close());

    it('reads paths from the job’s folder, and hands over what the print connector writes to either stream', async () => {
      await session.execute(
        `CREATE TABLE source (s STRING) WITH ('connector' = 'filesystem', 'path' = '数据 1/in.csv', 'format' = 'csv')`,
      );
      for (const stderr of [false, true]) {
        await session.execute(
          `CREATE TABLE to_${stderr} (s STRING) WITH ('connector' = 'print', 'standard-error' = '${stderr}')`,
        );
        await (await session.execute(`INSERT INTO to_${stderr} SELECT s FROM source`)).job.wait();
      }
      await eventually('both lines arrive', () => printed.length >= 2);
      assert.deepEqual(printed, ['+I[订单]', '+I[订单]']);
    });

    it('keeps savepoints in its home', async () => {
      await session.execute(`CREATE TABLE endless (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '10')`);
      await session.execute(`CREATE TABLE hole (n INT) WITH ('connector' = 'blackhole')`);
      const savepoint = await (await session.execute('INSERT INTO hole SELECT n FROM endless')).job.stop();
      assert.ok(savepoint.startsWith(`file:${home}/savepoints/`), savepoint);
      assert.equal(statSync(home).mode & 0o777, 0o700);
    });

    it('has no other connector', async () => {
      await session.execute(`CREATE TABLE topic (s STRING) WITH ('connector' = 'kafka')`);
      await assert.rejects(session.execute('SELECT * FROM topic'), /Could not find any factory for identifier 'kafka'/);
    });

    it('lets no secret into an error, a stored file or its arguments', async () => {
      const error = await session.execute(`SELECT \`${secret}\` FROM source`).catch((thrown) => thrown);
      assert.equal(error.message, "Column '***' not found in any table");
      assert.ok(!error.trace.includes(secret));
      await eventually('the error is logged', () => readFileSync(engine.logFile, 'utf8').includes(error.message));
      const files = readdirSync(home, { recursive: true }).map((name) => join(home, name));
      const process = ['cmdline', 'environ'].map((name) => `/proc/${engine.pid}/${name}`);
      const keyLine = engine.endpoints.tls.key.split('\n')[1];
      for (const file of [...files.filter((path) => statSync(path).isFile()), ...process]) {
        assert.ok(![secret, keyLine].some((text) => readFileSync(file).includes(text)), file);
      }
    });

    it('starts from the archive of its classes', () => {
      assert.match(readFileSync(`/proc/${engine.pid}/maps`, 'utf8'), /classes-v1\/\w+\.jsa/);
    });

    it('says so when its JVM has died, and still tidies up', async () => {
      process.kill(engine.pid, 'SIGKILL');
      await assert.rejects(session.execute('SELECT 1'), /The local Flink engine was killed by SIGKILL. Its log is /);
      await engine.close();
      assert.equal(existsSync(engine.workFolder), false);
    });
  });

  it('ends with a command that is killed, as BeanShell does, and leaves no key behind', async () => {
    const command = startModule(`
      import { readFileSync } from 'node:fs';
      import { startBeanShell } from './src/beanshell/start-beanshell.js';
      import { startLocalEngine } from './src/flink/local/local-engine.js';
      import { silentReporter as reporter } from './src/diagnostics/reporter.js';
      const home = ${JSON.stringify(folderWith())};
      const engine = await startLocalEngine({ needs: {}, home, reporter, jvmOptions: ${JSON.stringify(quick)} });
      const onOutput = (shell) => console.log(JSON.stringify([engine.workFolder, engine.pid, shell]));
      const text = 'print(ProcessHandle.current().pid()); while (true) Thread.sleep(100);';
      await (await startBeanShell({ reporter, onOutput })).run({ text, position: { file: '', line: 1, column: 1 } }, {});`);
    const [workFolder, ...pids] = JSON.parse((await command.waitFor(/^\[.*\]$/m))[0]);
    assert.ok(pids.every(isAlive) && existsSync(workFolder));
    command.kill('SIGKILL');
    await eventually('both JVMs end', () => !pids.some(isAlive));
    assert.equal(existsSync(workFolder), false);
  });

  it('says why it cannot start', async () => {
    await assert.rejects(start({ jvmOptions: ['-XX:+NoSuchOption'] }), /ended with status 1[^]*Unrecognized VM option/);
    await assert.rejects(start({ classpath: ['/no/such.jar'] }), { name: 'InputError', message: /\/no\/such.jar/ });
    await assert.rejects(start({ home: join(folderWith({ file: '' }), 'file') }), /Set JOBS_LAUNCH_HOME/);
    await assert.rejects(start({ signal: AbortSignal.timeout(300) }), { name: 'TimeoutError' });
  });
});
