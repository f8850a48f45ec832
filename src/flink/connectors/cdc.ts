import type { ArtifactBundle } from '../../toolchain/bundle.js';
import { type Connector, only120 } from './connector.js';
import { mysqlBundle, postgresBundle } from './stock.js';

/** Each CDC jar holds all its dependencies except MySQL's driver. */
function cdcBundle(connector: string): ArtifactBundle {
  return {
    name: `flink-${connector}`,
    artifacts: [`org.apache.flink:flink-sql-connector-${connector}:3.5.0`],
    excludes: ['*:*'],
  };
}

export const cdcConnectors: readonly Connector[] = [
  { tables: ['mysql-cdc'], bundles: only120(mysqlBundle, cdcBundle('mysql-cdc')) },
  // Our driver goes first: the one inside the connector's jar breaks its incremental snapshot.
  { tables: ['postgres-cdc'], bundles: only120(postgresBundle, cdcBundle('postgres-cdc')) },
];
