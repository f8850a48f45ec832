import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageFile } from '../../src/toolchain/package-file.js';
import { folderWith, startProgram } from '../support/cli.js';
import { startTimeout } from '../support/servers.js';

const demoRows = /product +orders +revenue\n[- ]+\nkettle +2 +81.90\nteapot +2 +49.00\ngreen tea +1 +36.75\n/;

// What the `npm` that runs these tests says of this checkout must not reach the others.
const env = {
  ...Object.fromEntries(
    Object.keys(process.env)
      .filter((name) => /^npm_(package|lifecycle|config_local)/.test(name))
      .map((name) => [name, undefined]),
  ),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};

async function run(cwd, command, ...args) {
  const result = await startProgram(command, args, { cwd, env }).finished;
  assert.equal(result.status, 0, `${command} ${args.join(' ')}\n${result.stdout}${result.stderr}`);
  return result;
}

/** A repository of this working tree as it would be committed. */
async function snapshot() {
  const folder = folderWith();
  const { stdout } = await run(packageFile(''), 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const path of stdout.split('\0')) {
    if (path && existsSync(packageFile(path))) cpSync(packageFile(path), join(folder, path));
  }
  await run(folder, 'git', 'init', '--quiet');
  await run(folder, 'git', 'add', '--all');
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@localhost', '-c', 'commit.gpgsign=false'];
  await run(folder, 'git', ...author, 'commit', '--quiet', '--no-verify', '--message', 'Snapshot');
  return folder;
}

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((path) => !path.startsWith('node_modules'))
    .sort();

const consumer = `
import { InputError, launch, load, type LaunchResult } from 'jobs-launch';
const result: LaunchResult = await launch(await load('job.xml'), { untilCaughtUp: true });
export const events: number = result.syncs[0].events + new InputError('wrong').diagnostics.length;
// @ts-expect-error The declarations are real, so they refuse an engine that does not exist.
await launch(await load('job.xml'), { engine: 'steam' });
`;

describe('the package', function () {
  this.timeout(startTimeout);
  let repository;
  before(async () => (repository = await snapshot()));

  async function bareClone() {
    const folder = folderWith();
    await run(folder, 'git', 'clone', '--quiet', repository, '.');
    return folder;
  }

  it('runs the demo by `npm start` alone in a bare clone, which it leaves clean', async () => {
    const clone = await bareClone();
    const { stdout, stderr } = await run(clone, 'npm', 'start');
    assert.match(stdout, demoRows);
    assert.match(stderr, /direct engine/);
    assert.equal(
      (await run(clone, 'git', 'status', '--porcelain', '--ignored')).stdout,
      '!! dist/\n!! node_modules/\n',
    );
  });

  it('runs its tests by `npm test` alone in a bare clone', async () => {
    const { stdout } = await run(await bareClone(), 'npm', 'test', '--', '--grep', '^BeanShell names the line');
    assert.match(stdout, /\b1 passing/);
  });

  describe('installed', () => {
    let project, installed, shipped;

    before(async () => {
      project = folderWith({ 'package.json': '{ "private": true, "type": "module" }' });
      await run(await bareClone(), 'npm', 'pack', '--pack-destination', project);
      await run(project, 'npm', 'install', `./${readdirSync(project).find((name) => name.endsWith('.tgz'))}`);
      installed = join(project, 'node_modules', 'jobs-launch');
      shipped = filesIn(installed);
    });

    it('from `npm pack` runs the demo, and writes nothing into itself', async () => {
      assert.match((await run(project, 'node_modules/.bin/jobs-launch', 'demo')).stdout, demoRows);
      assert.deepEqual(filesIn(installed), shipped);
    });

    it('has type declarations that need no other package', async () => {
      writeFileSync(join(project, 'consumer.ts'), consumer);
      const tsc = [packageFile('node_modules/typescript/bin/tsc'), '--strict', '--noEmit', '--module', 'nodenext'];
      await run(project, process.execPath, ...tsc, '--target', 'es2022', 'consumer.ts');
    });

    it('from a git URL runs the demo', async () => {
      const other = folderWith({ 'package.json': '{ "private": true }' });
      await run(other, 'npm', 'install', `git+file://${repository}`);
      assert.deepEqual(filesIn(join(other, 'node_modules', 'jobs-launch')), shipped);
      assert.match((await run(other, 'node_modules/.bin/jobs-launch', 'demo')).stdout, demoRows);
    });
  });
});
