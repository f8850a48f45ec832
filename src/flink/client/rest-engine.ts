import type { FlinkEngine, FlinkJob } from '../flink-engine.js';
import { GatewaySession } from './gateway-session.js';
import type { JobCounts } from './job-counts.js';
import { RestClient, type RestOptions, type RestServer } from './rest-client.js';
import { RestJob } from './rest-job.js';
import { submitJar } from './submit-jar.js';

/** Where a local engine listens, and the key that it asks for. */
export interface EngineEndpoints {
  readonly clusterUrl: string;
  readonly gatewayUrl: string;
  /** A key and its certificate in PEM. The engine shows the same certificate. */
  readonly tls: { readonly key: string; readonly cert: string };
}

export function localServer(url: string, { tls }: EngineEndpoints): RestServer {
  return { urls: [url], tls: { ...tls, ca: tls.cert } };
}

/** A client of a local engine that is running. Closing it closes only its connections. */
export function connectEngine(
  endpoints: EngineEndpoints,
  { redact = (text) => text, explainOutage }: Partial<RestOptions> = {},
): FlinkEngine {
  const [cluster, gateway] = [endpoints.clusterUrl, endpoints.gatewayUrl].map(
    (url) => new RestClient(localServer(url, endpoints), { redact, explainOutage }),
  );
  const jobOf = (id: string): FlinkJob =>
    new RestJob(cluster, id, () => gateway.json<JobCounts>('GET', `/v2/jobs/${id}/row-counts`));
  return {
    openSession: (settings = {}) => GatewaySession.open(gateway, jobOf, settings),
    submitJar: (submission) => submitJar(cluster, submission, jobOf),
    async close() {
      cluster.close();
      gateway.close();
    },
  };
}
