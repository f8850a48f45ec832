import { RunError } from '../diagnostics/errors.js';
import { RestClient } from '../flink/client/rest-client.js';
import { RestCluster } from '../flink/client/rest-cluster.js';
import { type EngineEndpoints, localServer } from '../flink/client/rest-engine.js';
import { releaseFor } from '../flink/cluster/cluster-engine.js';
import { type WebUi, serveWebUi } from '../flink/cluster/web-ui.js';
import { bundlesFor, engineBundlesFor, everydayNeeds } from '../flink/connectors/bundles.js';
import { classArchiveArguments } from '../flink/local/class-archive.js';
import { findWarmEngine } from '../flink/local/warm-engine.js';
import { clusterSettingsOf } from '../flink/settings/cluster-settings.js';
import { dependencyJars } from '../plan/user-jars.js';
import { startBackground } from '../resident/background.js';
import { sendControlRequest } from '../resident/control-socket.js';
import { workerBundle } from '../toolchain/java-worker.js';
import { provideJdk } from '../toolchain/java.js';
import { resolveJars } from '../toolchain/resolve-jars.js';
import type { Project } from './project.js';

/** Downloads what common jobs need, for this machine or for the project's cluster. Returns Flink's release. */
export async function installEngine({ config, cluster, reporter }: Project, signal?: AbortSignal): Promise<string> {
  const settings = clusterSettingsOf(config);
  const release =
    cluster && settings ? (settings.release ?? releaseFor(await cluster.version(), cluster.address, settings)) : '1.20';
  const options = { reporter, signal };
  const jdk = await provideJdk(options);
  await resolveJars([...bundlesFor(everydayNeeds, release), workerBundle], options);
  await dependencyJars(undefined, config, options);
  await classArchiveArguments(jdk, await resolveJars(engineBundlesFor(release), options), options);
  return release;
}

export async function startWarmEngine(
  { home, reporter }: Project,
  signal?: AbortSignal,
): Promise<{ pid?: number; started: boolean }> {
  const running = await findWarmEngine(home);
  if (running) return { pid: running.pid, started: false };
  const background = startBackground('engine', reporter, signal);
  await background.ask({ home }).finally(() => background.leave());
  return { pid: (await findWarmEngine(home))?.pid, started: true };
}

/** Returns whether a warm engine was running. */
export async function stopWarmEngine({ home }: Project): Promise<boolean> {
  const running = await findWarmEngine(home);
  if (running) await sendControlRequest(running.socket, { verb: 'stop' });
  return running !== undefined;
}

/** The web interface of the project's cluster, or else of its warm engine. */
export async function openWebUi({ home, cluster, redact }: Project, port?: number): Promise<WebUi> {
  if (cluster instanceof RestCluster) return cluster.version().then(() => serveWebUi(cluster.client, port));
  const running = await findWarmEngine(home);
  const endpoints = running && (await sendControlRequest<EngineEndpoints>(running.socket, { verb: 'lease' }));
  if (!endpoints) throw new RunError('There is no Flink to show. Run `jobs-launch engine start`, or set rest.address.');
  return serveWebUi(new RestClient(localServer(endpoints.clusterUrl, endpoints), { redact }), port);
}
