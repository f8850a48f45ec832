import { startLocalEngine } from '../../../src/flink/local/local-engine.js';
import { folderWith } from '../cli.js';
import { launchJob } from '../jobs.js';
import { sandboxOptions } from '../servers.js';

/** A Flink with jars that the shared one lacks. Its `launch` is `launchJob` on it. */
export async function startOwnFlink(needs, classpath = []) {
  const { reporter } = sandboxOptions;
  const jvmOptions = ['-XX:TieredStopAtLevel=1'];
  const engine = await startLocalEngine({ needs, classpath, home: folderWith(), reporter, jvmOptions });
  return { ...engine, launch: (job, options) => launchJob(job, { flink: engine, ...options }) };
}
