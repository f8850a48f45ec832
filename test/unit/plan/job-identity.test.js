import assert from 'node:assert/strict';
import { join } from 'node:path';
import { jobIdOf, tagIn, tagOfPart, tagSettings } from '../../../src/flink/state/job-tag.js';
import { load } from '../../../src/index.js';
import { fingerprintOfJob } from '../../../src/manage/deploy.js';
import { register, registeredIn } from '../../../src/resident/register.js';
import { folderWith } from '../../support/cli.js';
import { executeSql, writeJob } from '../../support/jobs.js';

describe('what tells a job from others', () => {
  const body = `<params><param name="n">1</param></params>\n${executeSql('CREATE TABLE t (n INT); SELECT :n FROM t', 'feed')}`;
  const properties = { 'datasource.feed.connector': 'datagen', 'datasource.other.connector': 'print' };
  const fingerprint = async (text, options) =>
    fingerprintOfJob(await load(writeJob(text, properties).file, options), {});

  it('is a fingerprint that is the same in another folder, layout or unused datasource', async () => {
    const first = await fingerprint(body);
    assert.equal(
      await fingerprint(`<!-- moved -->\r\n\r\n${body}`, { properties: { 'datasource.other.x': '1' } }),
      first,
    );
    const changes = [
      { params: { n: 2 } },
      { properties: { 'datasource.feed.password': 'x' } },
      { properties: { 'parallelism.default': '2' } },
    ];
    const others = await Promise.all([
      fingerprint(body.replace('SELECT', 'SELECT 1,')),
      ...changes.map((one) => fingerprint(body, one)),
    ]);
    assert.equal(new Set([first, ...others]).size, 5);
  });

  it('is a name from its path or its pipeline.name, and its environment', async () => {
    const named =
      '<flink-jobs><configuration>pipeline.name=sales</configuration><sql-query>SELECT 1</sql-query></flink-jobs>';
    const files = {
      'flink-jobs-prod.properties': '',
      'eu/a.b.xml': '<flink-jobs><sql-query>SELECT 1</sql-query></flink-jobs>',
      'n.xml': named,
    };
    const { folder } = writeJob(body, properties, { files });
    const nameOf = async (file, environment) => (await load(join(folder, file), { environment })).name;
    assert.deepEqual(
      [await nameOf('job.xml'), await nameOf('eu/a.b.xml', 'prod'), await nameOf('n.xml')],
      ['job', 'eu/a.b@prod', 'sales'],
    );
  });

  it('is, on a cluster, an id and a mark that later releases must still know', () => {
    const part = tagOfPart({ key: [['c', 'd', 'total']], endless: true }, []);
    assert.equal(jobIdOf('orders', part, 3), 'f10b1c168adb002b59821f0000000003');
    assert.deepEqual(tagIn({ 'jobs-launch': 'v1.q1bKS8xNVbJSyi9KSS0qVqoFAA' }), { name: 'orders' });
    const key = 'pipeline.global-job-parameters';
    assert.match(tagSettings({}, { [key]: 'team:a' })[key], /^team:a,jobs-launch:v1\.[\w-]+$/);
  });
});

describe('the register of running processes', () => {
  for (const [what, depth] of [
    ['a folder', ''],
    ['a folder too deep for a socket', 'x'.repeat(120)],
  ]) {
    it(`lets in one of many that come at once, in ${what}`, async () => {
      const folder = join(folderWith(), depth);
      const enter = (n) => register(folder, { n }, String, (living) => assert.equal(living.length, 0));
      const winners = (await Promise.allSettled([1, 2, 3, 4, 5, 6].map(enter))).filter(({ value }) => value);
      assert.equal(winners.length, 1);
      await winners[0].value.end({ n: 'ended' });
      const next = await enter(7);
      assert.deepEqual(
        (await registeredIn(folder)).map(({ details, alive }) => [details.n, alive]),
        [
          [7, true],
          ['ended', false],
        ],
      );
      await next.end();
    });
  }
});
