import { messageOf } from '../../diagnostics/errors.js';
import { LoginRefused, RestClient, type RestServer } from '../../flink/client/rest-client.js';
import { RestCluster } from '../../flink/client/rest-cluster.js';
import { releaseFor } from '../../flink/cluster/cluster-engine.js';
import { GatewayCluster } from '../../flink/cluster/gateway-cluster.js';
import type { ClusterSettings } from '../../flink/settings/cluster-settings.js';
import { attempt, failures, type Outcome, passed } from './finding.js';

/** Shorter than a launch's timeout, which must outlast a leader election. */
const maxWaitMillis = 10_000;

function fixFor(error: unknown, keyPrefix: string, addressKey: string): string {
  if (error instanceof LoginRefused)
    return `Set ${keyPrefix}.username and ${keyPrefix}.password, or ${keyPrefix}.token.`;
  if (/certificate|tls|ssl/i.test(messageOf(error)))
    return 'Set rest.tls.ca to its certificate authority, and rest.tls.cert and rest.tls.key if it asks for ours.';
  return `Start it, or correct ${addressKey}.`;
}

async function askServer(
  check: string,
  server: RestServer,
  addressKey: string,
  ask: (client: RestClient) => Promise<Outcome[]>,
): Promise<Outcome[]> {
  const timeoutMillis = Math.min(server.timeoutMillis ?? maxWaitMillis, maxWaitMillis);
  const client = new RestClient({ ...server, timeoutMillis }, { redact: String });
  try {
    return await ask(client);
  } catch (error) {
    return failures(check, error, fixFor(error, server.keyPrefix ?? 'rest', addressKey));
  } finally {
    client.close();
  }
}

async function checkJobManager(client: RestClient, settings: ClusterSettings): Promise<Outcome[]> {
  const version = await new RestCluster(client).version();
  const overview = await client.json<Record<'slots-total' | 'slots-available', number>>('GET', '/overview');
  const { 'slots-total': total, 'slots-available': free } = overview;
  const checkRelease = async (): Promise<string> =>
    `jobs are prepared for ${releaseFor(version, client.url, settings)}`;
  const release = settings.gateway
    ? []
    : await attempt('version', 'Set sql-gateway.url or flink.version.', checkRelease);
  const slots = passed('slots', `${free} of ${total} free`);
  // On YARN and Kubernetes, task managers start when a job asks for them.
  const fix = 'Start a task manager or stop a job, unless the cluster starts them on demand.';
  return [
    passed('job manager', `Flink ${version} at ${client.url}`),
    ...release,
    free > 0 ? slots : { ...slots, status: 'warning', fix },
  ];
}

async function checkGateway(client: RestClient): Promise<Outcome[]> {
  return [passed('gateway', `Flink ${await new GatewayCluster(client).version()} at ${client.url}`)];
}

export async function checkCluster(settings: ClusterSettings | undefined): Promise<Outcome[]> {
  if (!settings)
    return [{ check: 'address', status: 'skipped', detail: 'rest.address is not set, so Flink runs on this machine.' }];
  const { rest, gateway } = settings;
  const restKeys = 'rest.address and rest.port';
  const outcomes = await Promise.all([
    rest ? askServer('job manager', rest, restKeys, (client) => checkJobManager(client, settings)) : [],
    gateway ? askServer('gateway', gateway, 'sql-gateway.url', checkGateway) : [],
  ]);
  return outcomes.flat();
}
