import { pathToFileURL } from 'node:url';
import { InputError } from '../../diagnostics/errors.js';
import type { Options } from '../../sql/option-list.js';
import { resolveJars } from '../../toolchain/resolve-jars.js';
import { jarsIn } from '../../toolchain/spawn-java.js';
import { GatewaySession } from '../client/gateway-session.js';
import { RestClient, type RestServer } from '../client/rest-client.js';
import { RestCluster } from '../client/rest-cluster.js';
import { localServer } from '../client/rest-engine.js';
import { submitJar } from '../client/submit-jar.js';
import { connectorBundlesFor } from '../connectors/bundles.js';
import { type FlinkRelease, releases } from '../connectors/connector.js';
import type { FlinkCluster, FlinkEngine, FlinkSession, LocalEngineOptions } from '../flink-engine.js';
import { createEngineKey } from '../local/engine-key.js';
import { startLocalEngine } from '../local/local-engine.js';
import { type ClusterSettings, releaseOf } from '../settings/cluster-settings.js';
import { gatewaySettings, noClassLoaderLeakCheck } from '../settings/engine-settings.js';
import { startRelay } from './relay.js';

type ClusterEngineOptions = LocalEngineOptions & { readonly redact: (text: string) => string };

interface Gateway {
  readonly client: RestClient;
  /** What each session starts with. */
  readonly settings: Options;
  close(): Promise<void>;
}

/** Runs jobs on the user's cluster. The user's gateway plans the SQL, or else a local one, started on demand. */
export function clusterEngine(
  cluster: FlinkCluster,
  settings: ClusterSettings,
  options: ClusterEngineOptions,
): FlinkEngine {
  let gateway: Promise<Gateway> | undefined;
  const sessions: FlinkSession[] = [];
  const rest = (): RestCluster => {
    if (cluster instanceof RestCluster) return cluster;
    throw new InputError('A jar is submitted to the job manager, so it needs rest.address, not only sql-gateway.url.');
  };
  return {
    async openSession(own = {}) {
      gateway ??= settings.gateway ? remoteGateway(settings.gateway, options) : localGateway(rest(), settings, options);
      const { client, settings: common } = await gateway;
      const jars = [common['pipeline.jars'], own['pipeline.jars']].filter(Boolean).join(';');
      const all = { ...common, ...own, ...(jars && { 'pipeline.jars': jars }) };
      const session = await GatewaySession.open(client, (id) => cluster.job(id), all);
      sessions.push(session);
      return session;
    },
    submitJar: async (submission) => submitJar(rest().client, submission, (id) => cluster.job(id)),
    async close() {
      await Promise.allSettled(sessions.map((session) => session.close()));
      await (await gateway)?.close();
    },
  };
}

async function remoteGateway(server: RestServer, options: ClusterEngineOptions): Promise<Gateway> {
  if (options.classpath?.length) {
    options.reporter.warn('Jars of this machine cannot be sent to sql-gateway.url. It must have them itself.');
  }
  const client = new RestClient(server, options);
  return { client, settings: noClassLoaderLeakCheck, close: async () => client.close() };
}

async function localGateway(
  cluster: RestCluster,
  settings: ClusterSettings,
  options: ClusterEngineOptions,
): Promise<Gateway> {
  const version = await cluster.version();
  const release = releaseFor(version, cluster.address, settings);
  options.reporter.info(`Flink ${version} is at ${cluster.address}. Starting a gateway for it.`);
  const key = createEngineKey();
  const relay = await startRelay(cluster.client, key);
  try {
    // This JVM only plans, which is too short for the optimizing compiler to help.
    const planning = { ...options, jvmOptions: ['-XX:TieredStopAtLevel=1'] };
    const engine = await startLocalEngine(planning, { release, key, settings: gatewaySettings(relay.port) });
    const ours = await resolveJars(connectorBundlesFor(options.needs, release), options);
    const jars = [...ours, ...jarsIn(options.classpath)].map((jar) => pathToFileURL(jar).href);
    const server = localServer(engine.endpoints.gatewayUrl, engine.endpoints);
    const client = new RestClient(server, { redact: options.redact, explainOutage: engine.explainOutage });
    return {
      client,
      settings: jars.length > 0 ? { 'pipeline.jars': jars.join(';') } : {},
      async close() {
        client.close();
        await engine.close();
        relay.close();
      },
    };
  } catch (error) {
    relay.close();
    throw error;
  }
}

/** A job is made of serialized classes, which only the same release of Flink is sure to read. */
export function releaseFor(version: string, address: string, settings: ClusterSettings): FlinkRelease {
  const release = settings.release ?? releaseOf(version);
  if (release) return release;
  throw new InputError(
    `The cluster at ${address} runs Flink ${version}, and SQL can be prepared here only for ${releases.join(' and ')}. ` +
      "Set sql-gateway.url to a gateway of the cluster's own version, or, if it is a vendor's build of one of those, " +
      `set flink.version to ${releases.join(' or ')}.`,
  );
}
