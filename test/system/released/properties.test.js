// Each property key of the release is still known, with its default, its other names and the values that it takes.
//
// No command lists the keys, so they come from the release's source. The builds are asked through a placeholder in a
// Flink setting, which a plan shows. A key that a build does not know gets a warning: either that it has no effect, or,
// when a placeholder names it, that its value ends in a space.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { propertiesText } from '../../support/cli.js';
import { writeJob } from '../../support/jobs.js';
import { startTimeout } from '../../support/servers.js';
import { current, released } from './builds.js';
import { assertSameValues, changedValues } from './json-changes.js';

/** One key of each family in which the user chooses a part of the name. */
const openKeys = [
  'data.sync.metadata.getter.mine',
  'metadata.getter.mine',
  ...['from_type', 'to_type', 'strategy', 'script'].map((setting) => `data.sync.LOADED_AT.${setting}`),
  'flink.sql.type.DATE.size_offset',
  'flink.sql.type.mysql.java.sql.Types.DECIMAL',
  'java.sql.Types.VARCHAR(10)',
  ...['table', 'execution', 'state', 'pipeline', 'parallelism', 'restart-strategy'].map((prefix) => `${prefix}.mine`),
  'table.exec.sink.not-null-enforcer',
];

describe("the release's properties", function () {
  this.timeout(startTimeout);
  let job, keys, namesOf, valueRuleOf;
  const importFrom = (build, path) => import(pathToFileURL(build.file(path)));

  before(async () => {
    job = writeJob('<sql-query>SELECT 1</sql-query>');
    const source = await importFrom(released, 'src/config/keys.ts');
    ({ namesOf, valueRuleOf } = source);
    keys = [...source.fixedKeys, ...openKeys];
  });

  /** The value that `build` has for `key` with these properties, and how many warnings it has about them. */
  async function read(build, key, properties = {}) {
    const { load, plan } = await importFrom(build, 'dist/index.js');
    const loadWith = (all) => {
      writeFileSync(join(job.folder, 'flink-jobs.properties'), propertiesText(all));
      return load(job.file);
    };
    const plain = await loadWith(properties);
    const probed = await loadWith({ ...properties, 'table.probe': `[\${${key}:unset}]` });
    const { settings } = await plan(probed);
    return { value: settings['table.probe'], warnings: plain.warnings.length + probed.warnings.length };
  }

  function valuesOf(key) {
    const rule = valueRuleOf(key);
    if (rule !== undefined) return Array.isArray(rule) ? rule : ['0', String(rule)];
    // Any other text would have to name a server or a file.
    return /address|url|dependencies|tls|\.jar$/.test(key)
      ? ['']
      : [{ 'flink.version': '1.20', 'rest.timeout': '5' }[key] ?? 'STRING'];
  }

  async function defaultsOf(build) {
    const found = {};
    for (const key of keys) found[key] = (await read(build, key)).value;
    return found;
  }

  /** Each key is set under its own name and read under its preferred one, which shows that the two are still one. */
  async function settingsOf(build) {
    const found = {};
    for (const key of keys) {
      for (const value of valuesOf(key)) {
        found[`${key}=${value}`] = await read(build, namesOf(key)[0], { [key]: `${value} ` });
      }
    }
    return found;
  }

  it('keep their defaults', async () => {
    const before = await defaultsOf(released);
    assert.equal(before['data.sync.errors.limit'], '[1000]');
    assertSameValues(before, await defaultsOf(current));
  });

  it('are known under each of their names, and take each of their values', async () => {
    const before = await settingsOf(released);
    assert.deepEqual(before['clink.smart=false'], { value: '[false ]', warnings: 0 });
    assertSameValues(before, await settingsOf(current));
  });

  it('are compared so that a key which is no longer known shows', async () => {
    const ask = (key) => read(released, key, { [key]: 'get ' });
    for (const forgotten of ['jdbc.forgotten', 'data.sync.forgotten', 'rest.forgotten-host']) {
      const changes = changedValues(await ask('jdbc.default-method'), await ask(forgotten));
      assert.match(changes.join(), /warnings was 0 and is [12]/);
    }
  });
});
