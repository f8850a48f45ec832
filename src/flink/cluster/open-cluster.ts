import { RestClient, type RestOptions, type RestServer } from '../client/rest-client.js';
import { RestCluster } from '../client/rest-cluster.js';
import type { FlinkCluster } from '../flink-engine.js';
import type { ClusterSettings } from '../settings/cluster-settings.js';
import { GatewayCluster } from './gateway-cluster.js';

/** A client of the user's cluster. It needs no Java, and connects at its first request. */
export function openCluster({ rest, gateway }: ClusterSettings, options: RestOptions): FlinkCluster {
  if (rest) return new RestCluster(new RestClient(rest, options));
  return new GatewayCluster(new RestClient(gateway as RestServer, options));
}
