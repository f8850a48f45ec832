// The release deploys jobs to a stock cluster. The current build knows them, and goes on from their state.
import assert from 'node:assert/strict';
import { startFlinkCluster } from '../../support/flink/flink-cluster.js';
import { runningCount } from '../../support/flink/running-count.js';
import { startTimeout } from '../../support/servers.js';
import { current, released } from './builds.js';
import { assertSameFields } from './json-changes.js';

describe('a job that the release deployed to a cluster', function () {
  this.timeout(startTimeout);
  this.bail(true);
  let cluster, left, stopped;
  const startCluster = () => startFlinkCluster('1.20.1', { taskManagers: 1 });
  const on = (build, count, ...args) => build.json(count.folder, ...args, '-D', `rest.address=${cluster.url}`);
  const stateFolders = ({ jobs }) =>
    jobs[0].tasks.map(({ lastCheckpoint }) => /.*\/jobs-launch-v1\/\w+/.exec(lastCheckpoint.path)[0]).sort();

  async function deployedCount() {
    const count = await runningCount();
    await on(released, count, 'deploy', 'job.xml');
    await count.send([1, 2, 3]);
    await count.isRight();
    await count.forgetEvents();
    return count;
  }

  async function resume(count) {
    await count.send([10, 20]);
    await on(current, count, 'run', 'job.xml', '--detach');
    await count.isRight();
  }

  before(async () => {
    cluster = await startCluster();
    [left, stopped] = await Promise.all([deployedCount(), deployedCount()]);
    await on(released, stopped, 'stop', stopped.name);
  });
  after(() => cluster?.stop());

  it('is known by its job parameter, and is unchanged for deploy', async () => {
    const before = await on(released, left, 'deploy', 'job.xml');
    const after = await on(current, left, 'deploy', 'job.xml');
    assertSameFields(before, after);
    const identity = ({ jobs: [{ action, status }] }) => [action, status.name, status.fingerprint, status.tasks[0].id];
    assert.deepEqual(identity(after), identity(before));
    assert.equal(after.jobs[0].action, 'unchanged');
  });

  it('is stopped into its own state folder, and goes on with the exact total', async () => {
    const before = stateFolders(await on(released, left, 'status', left.name));
    assert.deepEqual(stateFolders(await on(current, left, 'stop', left.name)), before);
    await resume(left);
    await left.forgetEvents();
    assert.deepEqual(stateFolders(await on(current, left, 'status', left.name)), before);
  });

  it('goes on from the note in .jobs-launch/cluster/ on a cluster that has never seen it', async () => {
    await cluster.stop();
    // The new cluster has another state folder, so only the note can tell where the savepoint is.
    cluster = await startCluster();
    await resume(stopped);
  });
});
