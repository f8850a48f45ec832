import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { flinkBundle } from '../../../src/flink/connectors/bundles.js';
import { resolveJars } from '../../../src/toolchain/resolve-jars.js';
import { runProgram } from '../../../src/toolchain/run-program.js';
import { folderWith } from '../../support/cli.js';
import { eventually } from '../../support/processes.js';
import { flink, sandboxOptions, startTimeout } from '../../support/servers.js';

const program = `
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

public class Program {
  public static void main(String[] args) throws Exception {
    if (args[0].equals("fail")) throw new IllegalStateException("The program gives up");
    if (args[0].equals("idle")) return;
    StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment();
    env.fromSequence(1, 4).map(new RichMapFunction<Long, Long>() {
      public Long map(Long n) {
        getRuntimeContext().getLongCounter("sum").add(n);
        return n;
      }
    });
    env.execute(args[0]);
  }
}`;

describe('a Flink job', function () {
  this.timeout(startTimeout);
  let engine, session, folder;
  const submit = async (sql, settings) => (await session.execute(sql, { settings })).job;

  before(async () => {
    folder = folderWith({ 'Program.java': program });
    engine = await flink();
    session = await engine.openSession();
    await session.execute(`CREATE TABLE endless (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '100')`);
    await session.execute(`CREATE TABLE hole (n INT) WITH ('connector' = 'blackhole')`);
    await session.execute(
      `CREATE TABLE file (n INT) WITH ('connector' = 'filesystem', 'path' = '${folder}/out', 'format' = 'csv')`,
    );
  });
  after(async () => {
    await session?.close();
    await engine?.close();
  });

  for (const mode of ['streaming', 'batch']) {
    it(`counts the rows of a ${mode} job that has ended`, async () => {
      const settings = { 'pipeline.name': mode, 'execution.runtime-mode': mode };
      const job = await submit('INSERT INTO file SELECT n FROM (VALUES (1), (2), (3)) AS t (n) WHERE n > 1', settings);
      assert.deepEqual(await job.wait(), { name: mode, state: 'FINISHED', rowsRead: 3, rowsWritten: 2 });
      assert.equal(await job.failure(), undefined);
      assert.equal(await job.stop(), undefined);
      await job.cancel();
      const parts = readdirSync(join(folder, 'out')).filter((name) => name.startsWith('part-'));
      assert.equal(readFileSync(join(folder, 'out', parts[0]), 'utf8'), '2\n3\n');
    });
  }

  it('stops with a savepoint, even when asked at once, and goes on from it', async () => {
    const sql = 'INSERT INTO hole SELECT n FROM endless';
    const first = await submit(sql);
    const savepoint = await first.stop({ savepointDirectory: `file://${folder}/savepoints` });
    assert.ok(existsSync(join(savepoint.replace(/^file:/, ''), '_metadata')));
    assert.equal((await first.status()).state, 'STOPPED');

    const second = await submit(sql, { 'execution.state-recovery.path': savepoint });
    await eventually('rows arrive', async () => (await second.status()).rowsWritten > 0);
    assert.equal((await second.wait({ signal: AbortSignal.abort() })).state, 'RUNNING');
    await second.cancel();
    assert.equal((await second.wait()).state, 'CANCELED');
  });

  it('throws the root cause of its failure', async () => {
    const job = await submit("INSERT INTO hole SELECT CAST(s AS INT) FROM (VALUES ('1'), ('b')) AS t (s)");
    await assert.rejects(job.wait(), { message: /^For input string: 'b'/, trace: /NumberFormatException/ });
  });

  it('does not wait for a savepoint of a job that keeps failing', async () => {
    const job = await submit("INSERT INTO hole SELECT CAST(s AS INT) FROM (VALUES ('1'), ('b')) AS t (s)", {
      'restart-strategy.type': 'fixed-delay',
      'restart-strategy.fixed-delay.delay': '1 h',
    });
    await eventually('it restarts', async () => (await job.status()).state === 'RESTARTING');
    assert.match((await job.failure()).message, /^For input string: 'b'/);
    await assert.rejects(job.stop(), /For input string: 'b'/);
    assert.equal((await job.status()).state, 'CANCELED');
  });

  it('runs a program from a jar', async () => {
    const classpath = (await resolveJars([flinkBundle], sandboxOptions)).join(delimiter);
    await runProgram('javac', ['-J-XX:TieredStopAtLevel=1', '-cp', classpath, '-d', 'classes', 'Program.java'], {
      cwd: folder,
    });
    await runProgram('jar', ['cfe', 'a b.jar', 'Program', '-C', 'classes', '.'], { cwd: folder });
    const jar = join(folder, 'a b.jar');
    const name = '{"name": "订单, \'a b\'"}';
    const job = await engine.submitJar({ jar, args: [name], parallelism: 2 });
    assert.equal((await job.wait()).name, name);
    assert.deepEqual(await job.accumulators(), { sum: '10' });
    assert.equal(await engine.submitJar({ jar, args: ['idle'] }), undefined);
    await assert.rejects(engine.submitJar({ jar, args: ['fail'] }), { message: 'The program gives up' });
    await assert.rejects(engine.submitJar({ jar, mainClass: 'Nope' }), /Nope/);
    await assert.rejects(engine.submitJar({ jar: join(folder, 'none.jar') }), { name: 'InputError' });
  });
});
