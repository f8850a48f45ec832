import assert from 'node:assert/strict';
import { appendFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'jsonc-parser';
import { parseElements } from '../../../src/job/xml-elements.js';
import { provideJdk } from '../../../src/toolchain/java.js';
import { packageFile } from '../../../src/toolchain/package-file.js';
import { folderWith, runCli, startProgram } from '../../support/cli.js';
import { freshTopic } from '../../support/kafka/topics.js';
import { kafka, postgres, sandboxOptions, startTimeout } from '../../support/servers.js';

const contentsOf = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true })
      .filter((path) => statSync(join(folder, path)).isFile())
      .sort()
      .map((path) => [path, readFileSync(join(folder, path), 'utf8')]),
  );

async function succeeds(args, cwd, env) {
  const result = await runCli(args, { cwd, env });
  assert.equal(result.status, 0, result.stderr);
  return result;
}

const sync = ['--from', 'kafka', '--to', 'pg', '--table', 'orders'];

describe('init', function () {
  this.timeout(startTimeout);

  it('writes a project whose first job is valid in each environment', async () => {
    const cwd = folderWith();
    await succeeds(['init', '我的 jobs'], cwd);
    const project = join(cwd, '我的 jobs');
    assert.deepEqual(Object.keys(contentsOf(project)), [
      '.gitignore',
      '.idea/misc.xml',
      '.vscode/extensions.json',
      '.vscode/settings.json',
      'flink-jobs-dev.properties',
      'flink-jobs-prod.properties',
      'flink-jobs.properties',
      'jobs/first-job.xml',
      ...['catalog.xml', 'clink.xsd', 'flink-jobs.xsd', 'job-types.xsd', 'no-namespace.xsd'].map(
        (name) => `schema/${name}`,
      ),
    ]);
    for (const name of ['dev', 'prod'])
      assert.equal((await succeeds(['validate', '.', '-e', name], project)).stderr, '');
  });

  it('writes a sync that runs with addresses and secrets from the environment', async () => {
    const [cwd, db] = [folderWith(), await postgres()];
    await db.query('CREATE TABLE orders (id INT PRIMARY KEY)');
    const topic = await freshTopic(['{"before":null,"after":{"id":7},"op":"c"}']);
    await succeeds(['init', ...sync, '--topic', topic.name], cwd);
    const run = ['jobs/sync-orders.xml', '-e', 'prod', '--until-caught-up'];
    const { url: PG_URL, username: PG_USER, password: PG_PASSWORD } = db.options;
    const env = { KAFKA_BROKERS: (await kafka()).bootstrapServers, PG_URL, PG_USER };
    assert.match((await runCli(run, { cwd, env })).stderr, /prod.properties:\d+:1: error: .*PG_PASSWORD/);
    await succeeds(run, cwd, { ...env, PG_PASSWORD });
    assert.deepEqual(await db.query('SELECT id FROM orders'), [{ id: 7 }]);
  });

  it("adds to the user's files, loses nothing, and changes nothing the second time", async () => {
    const own = {
      'clink.properties': 'datasource.kafka.connector=kafka\ndatasource.pg.connector=jdbc\n',
      'schema/clink.xsd': '<theirs/>',
      '.gitignore': 'target',
      '.vscode/settings.json': '{\n  // Mine\n  "xml.catalogs": ["other.xml"],\n}\n',
      '.idea/misc.xml': '<project version="4">\n  <component name="ProjectRootManager" />\n</project>',
    };
    const cwd = folderWith(own);
    const { stderr } = await succeeds(['init', ...sync.slice(0, -1), '"a<b>&"'], cwd);
    assert.match(stderr, /clink.xsd was kept as it is/);
    const files = contentsOf(cwd);
    for (const name of ['clink.properties', 'schema/clink.xsd']) assert.equal(files[name], own[name]);
    assert.equal(files['flink-jobs.properties'], undefined);
    assert.match(files['.gitignore'], /^target\n[^]*^\.jobs-launch\/$/m);
    assert.match(files['.vscode/settings.json'], /\/\/ Mine/);
    assert.deepEqual(parse(files['.vscode/settings.json']), { 'xml.catalogs': ['other.xml', 'schema/catalog.xml'] });
    const [kept, resources] = parseElements(files['.idea/misc.xml'], 'misc.xml').children;
    assert.equal(kept.attributes.get('name').value, 'ProjectRootManager');
    assert.deepEqual(
      [...resources.children[0].attributes.values()].map(({ value }) => value),
      ['http://www.10mg.cn/schema/flink-jobs', '$PROJECT_DIR$/schema/flink-jobs.xsd'],
    );
    assert.equal(parseElements(files['jobs/sync-a-b.xml'], 'job').children[0].attributes.get('table').value, '"a<b>&"');
    await succeeds(['init', ...sync.slice(0, -1), '"a<b>&"'], cwd);
    assert.deepEqual(contentsOf(cwd), files);
  });

  for (const [args, files, message] of [
    [['--from', 'kafka'], {}, /needs --from, --to and --table/],
    [['--from', 'a.b', ...sync.slice(2)], {}, /takes only letters/],
    [sync, { 'flink-jobs.properties': 'datasource.kafak.connector=kafka' }, /Add the datasource "kafka".*"kafak"/],
    [sync, { 'jobs/sync-orders.xml': '<clink/>' }, /exists, and holds another job/],
  ]) {
    it(`refuses before it writes: ${message.source}`, async () => {
      const cwd = folderWith(files);
      const { status, stderr } = await runCli(['init', ...args], { cwd });
      assert.match(stderr, message);
      assert.deepEqual([status, contentsOf(cwd)], [2, files]);
    });
  }
});

describe('schema', function () {
  this.timeout(startTimeout);
  const address = 'http://www.10mg.cn/schema/';
  const job = (root, name, more = '') =>
    `<${root} xmlns="${address}${root}" ${more}><jdbc dataSource="${name}">SELECT 1</jdbc></${root}>`;

  async function verdicts(cwd, jobs) {
    const files = jobs.map((text, index) => (writeFileSync(join(cwd, `${index}.xml`), text), `${index}.xml`));
    const args = [packageFile('test/support/ValidateByCatalog.java'), 'schema/catalog.xml', ...files];
    const java = await provideJdk(sandboxOptions);
    const { stdout, stderr } = await startProgram(java.java, ['-XX:TieredStopAtLevel=1', ...args], { cwd }).finished;
    assert.ok(stdout, stderr);
    return stdout.trim().split('\n');
  }

  it("gives Xerces the names of all environments' datasources, offline and in both namespaces", async () => {
    const cwd = folderWith();
    await succeeds(['init'], cwd);
    appendFileSync(join(cwd, 'flink-jobs-prod.properties'), 'datasource.lake&co.password=${UNSET}\n');
    assert.match((await succeeds(['schema'], join(cwd, 'jobs'))).stdout, /^updated +..\/schema\/job-types.xsd\n$/);
    const located = `xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="${address}clink ${address}clink.xsd"`;
    const found = await verdicts(cwd, [
      job('flink-jobs', 'pg'),
      job('clink', 'lake&amp;co'),
      job('clink', 'pg', located),
      job('flink-jobs', 'gp'),
    ]);
    assert.deepEqual(found.slice(0, 3), ['valid', 'valid', 'valid']);
    assert.match(found[3], /'gp'.*\[kafka, pg, lake&co\]/);
  });

  it('allows any name where auto.datasource does', async () => {
    const cwd = folderWith({ 'flink-jobs.properties': 'datasource.a.connector=jdbc\nauto.datasource.connector=jdbc' });
    await succeeds(['schema'], cwd);
    assert.match(contentsOf(cwd)['schema/job-types.xsd'], /<xs:enumeration value="a"\/>/);
    assert.deepEqual(await verdicts(cwd, [job('clink', 'other')]), ['valid']);
  });

  it('replaces no file of the user', async () => {
    const files = { 'xsd/flink-jobs.xsd': '<theirs/>' };
    const cwd = folderWith(files);
    const { status, stderr } = await runCli(['schema', '-o', 'xsd'], { cwd });
    assert.match(stderr, /xsd\/flink-jobs.xsd is not one that jobs-launch wrote/);
    assert.deepEqual([status, contentsOf(cwd)], [2, files]);
  });
});
