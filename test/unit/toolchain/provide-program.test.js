import assert from 'node:assert/strict';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { silentReporter } from '../../../src/diagnostics/reporter.js';
import { provideProgram } from '../../../src/toolchain/provide-program.js';
import { folderWith } from '../../support/cli.js';

// Stand-ins that record their arguments, so that nothing is installed on the machine.
const micromamba = `#!/bin/sh
echo "micromamba $*" >> "$CALLS"
while [ "$1" != --prefix ]; do shift; done
/bin/mkdir -p "$2" && : > "$2/tool"
[ -z "$BROKEN" ] || { echo "no route to the channel"; exit 1; }
`;
const aptGet = '#!/bin/sh\necho "apt-get $*" >> "$CALLS"\n';

const tool = {
  id: 'tool',
  title: 'The tool',
  conda: ['tool=1'],
  apt: 'tool-server',
  brew: 'tool',
  find: (prefix) => (prefix && existsSync(join(prefix, 'tool')) ? prefix : undefined),
};

describe('providing a missing program', () => {
  const original = { env: process.env, getuid: process.getuid };
  afterEach(() => Object.assign(process, original));

  function machineWith(programs, uid = 1000) {
    const folder = folderWith({ ...programs, calls: '' });
    for (const name of Object.keys(programs)) chmodSync(join(folder, name), 0o755);
    process.env = { PATH: folder, JOBS_LAUNCH_CACHE: join(folder, 'cache'), CALLS: join(folder, 'calls') };
    process.getuid = () => uid;
    return () => readFileSync(join(folder, 'calls'), 'utf8').split('\n').filter(Boolean);
  }
  const provide = (options) => provideProgram(tool, { reporter: silentReporter, ...options });

  it('fetches it once, from conda-forge alone, into the cache', async () => {
    const calls = machineWith({ micromamba });
    const [first, second] = await Promise.all([provide(), provide()]);
    assert.equal(first, second);
    assert.ok(first.startsWith(process.env.JOBS_LAUNCH_CACHE));
    assert.equal(calls().length, 1);
    assert.match(calls()[0], / --override-channels --channel conda-forge tool=1$/);
  });

  it('does not trust what a failed fetch has left', async () => {
    const calls = machineWith({ micromamba });
    process.env.BROKEN = '1';
    await assert.rejects(provide(), /no route to the channel\nThe tool is needed/);
    delete process.env.BROKEN;
    await provide();
    assert.equal(calls().length, 2);
  });

  it('gives the one line to run when it cannot fetch', async () => {
    const calls = machineWith({ 'apt-get': aptGet });
    await assert.rejects(provide({ allowApt: true }), {
      name: 'MissingProgramError',
      message: /\n {2}sudo apt-get install tool-server$/,
    });
    assert.deepEqual(calls(), []);
  });

  it('uses apt only as root, and only where that was allowed', async () => {
    const calls = machineWith({ 'apt-get': aptGet }, 0);
    await assert.rejects(provide(), /\n {2}apt-get install tool-server$/);
    assert.deepEqual(calls(), []);
    await assert.rejects(provide({ allowApt: true }));
    assert.match(calls().join('\n'), / update\n.* install .* tool-server$/);
  });
});
