import assert from 'node:assert/strict';
import { load } from '../../../src/index.js';
import { planInputOf } from '../../../src/plan/loaded-job.js';
import { launchJob, mistakesOf, planJob, writeJob } from '../../support/jobs.js';
import { startTimeout } from '../../support/servers.js';

describe("the user's own code", function () {
  this.timeout(startTimeout);

  it('gets the params, the configuration and a SQL session, in a service', async () => {
    const service = `export default async ({ params, configuration, sql, run }) => {
      await sql('CREATE TEMPORARY VIEW v AS SELECT :day AS d');
      const [{ d }] = await sql('SELECT d FROM v');
      await run({ type: 'SqlQuery', script: \`SELECT '\${[d, params.day, configuration.team]}' AS seen\` });
    };`;
    const body = '<configuration>team=sales</configuration><params><param name="day">Monday</param></params>';
    const job = writeJob(body, {}, { root: 'serviceName="report"', files: { 'services/report.mjs': service } });
    const { queries, saved } = await launchJob(job);
    assert.deepEqual([queries.map(({ rows }) => rows), saved], [[[['Monday,Monday,sales']]], {}]);
  });

  it('comes from Maven or from files, with flink.dependencies', async () => {
    const jobWith = (list) =>
      writeJob('<sql-query>SELECT 1</sql-query>', { 'flink.dependencies': list }, { files: { 'lib/my.jar': '' } });
    const { classpath } = await planInputOf(await load(jobWith('org.slf4j:slf4j-api:1.7.36, lib/my.jar').file), {});
    assert.deepEqual(
      classpath.map((path) => path.split('/').at(-1)),
      ['my.jar', 'org.slf4j.slf4j-api.jar'],
    );
    assert.match(
      (await mistakesOf(planJob(jobWith('lib/mine.jar')))).join(),
      /^1:.*"lib\/mine\.jar" is neither group:artifact:version nor a file/,
    );
  });
});
