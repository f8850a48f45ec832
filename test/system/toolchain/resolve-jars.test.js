import assert from 'node:assert/strict';
import { chmodSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { packageFile } from '../../../src/toolchain/package-file.js';
import { findProgram } from '../../../src/toolchain/search-path.js';
import { folderWith } from '../../support/cli.js';
import { eventually, startModule } from '../../support/processes.js';
import { startTimeout } from '../../support/servers.js';

const resolving = (bundle) => `
  import { resolveJars } from './src/toolchain/resolve-jars.js';
  const say = (message) => console.error(message);
  const reporter = { info: say, warn: say, debug() {}, progress: ({ task, state }) => say(task + ' ' + state) };
  console.log(JSON.stringify(await resolveJars([${JSON.stringify(bundle)}], { reporter })));`;

describe('the cache of jars', function () {
  this.timeout(startTimeout);

  /** An empty cache, and an `mvn` that notes each call before it hands over to the real one. */
  function firstUse() {
    const folder = folderWith({
      'bin/mvn': `#!/bin/sh\necho >> "$MVN_CALLS"\nexec '${findProgram('mvn')}' "$@"\n`,
      calls: '',
    });
    chmodSync(join(folder, 'bin/mvn'), 0o755);
    const env = {
      PATH: join(folder, 'bin') + delimiter + process.env.PATH,
      JOBS_LAUNCH_CACHE: join(folder, 'cache'),
      MVN_CALLS: join(folder, 'calls'),
    };
    return {
      start: (bundle = { module: 'worker' }, more = {}) =>
        startModule(resolving(bundle), { env: { ...env, ...more }, detached: true }),
      mavenRuns: () => readFileSync(env.MVN_CALLS, 'utf8').length,
      entries: () => readdirSync(join(env.JOBS_LAUNCH_CACHE, 'jars-v1')).map((name) => name.replace(/-.*/, '')),
    };
  }

  function jarsOf({ status, stdout, stderr }) {
    assert.equal(status, 0, stderr);
    const jars = JSON.parse(stdout);
    assert.deepEqual(
      jars.map((jar) => basename(jar)),
      ['jobs-launch.worker.jar', 'org.apache-extras.beanshell.bsh.jar'],
    );
    assert.ok(jars.every((jar) => statSync(jar).size > 1000));
    return jars;
  }

  it('is filled once when first runs race, and then needs no Maven', async () => {
    const cache = firstUse();
    const runs = await Promise.all([cache.start(), cache.start(), cache.start()].map((run) => run.finished));
    const [jars, ...others] = runs.map(jarsOf);
    assert.deepEqual(others, [jars, jars]);
    assert.equal(cache.mavenRuns(), 1);
    assert.match(runs.map((run) => run.stderr).join(''), /Fetching jars with Maven[^]*Maven fetching[^]*Maven done/);
    assert.deepEqual(cache.entries(), ['worker']);
    assert.equal(existsSync(packageFile('jvm/worker/target')), false);

    const offline = await cache.start(undefined, { PATH: folderWith(), MAVEN_HOME: '', MAMBA_EXE: '' }).finished;
    assert.deepEqual(jarsOf(offline), jars);
    assert.equal(offline.stderr, '');
  });

  it('recovers from a first run that was killed', async () => {
    const cache = firstUse();
    const killed = cache.start();
    await eventually('Maven starts', () => cache.mavenRuns() === 1);
    process.kill(-killed.pid, 'SIGKILL');
    await killed.finished;
    assert.deepEqual(cache.entries().sort(), ['lock', 'work']);
    jarsOf(await cache.start().finished);
    assert.deepEqual(cache.entries(), ['worker']);
  });

  it('passes on what Maven refuses, and keeps nothing', async () => {
    const cache = firstUse();
    const { status, stderr } = await cache.start({ name: 'broken', artifacts: ['org.slf4j:slf4j-api'] }).finished;
    assert.equal(status, 1);
    assert.match(stderr, /Maven could not provide broken:[^]*version' for org.slf4j:slf4j-api:jar is missing/);
    assert.deepEqual(cache.entries(), []);
  });
});
