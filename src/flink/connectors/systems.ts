import { knownSchemes, oracleDriver, sqlServerDriver } from '../../databases/jdbc/known-drivers.js';
import type { ArtifactBundle } from '../../toolchain/bundle.js';
import { type Connector, only120 } from './connector.js';
import { flinkArtifact, jdbcBundle } from './stock.js';

/** Hive's and Hadoop's own lists of dependencies hold hundreds of jars that a client never loads. */
export const hiveBundle: ArtifactBundle = {
  name: 'hive',
  artifacts: [
    'org.apache.flink:flink-connector-hive_2.12:1.20.1',
    'org.apache.hive:hive-exec:2.3.10',
    'org.apache.hadoop:hadoop-client-api:3.3.6',
    'org.apache.hadoop:hadoop-client-runtime:3.3.6',
    'commons-logging:commons-logging:1.2',
    'commons-codec:commons-codec:1.15',
    'org.antlr:antlr-runtime:3.5.2',
  ],
  excludes: ['*:*'],
};

const starrocksBundle: ArtifactBundle = {
  name: 'starrocks',
  artifacts: ['com.starrocks:flink-connector-starrocks:1.2.10_flink-1.19'],
  excludes: ['*:*'],
};

function dialectBundle(database: string): ArtifactBundle {
  return { name: `flink-${database}`, artifacts: [flinkArtifact(`connector-jdbc-${database}`, 'flink.jdbc.version')] };
}

export const systemConnectors: readonly Connector[] = [
  { schemes: ['jdbc:sqlserver:'], bundles: () => [jdbcBundle, dialectBundle('sqlserver'), sqlServerDriver] },
  { schemes: ['jdbc:oracle:'], bundles: () => [jdbcBundle, dialectBundle('oracle'), oracleDriver] },
  // The driver of any other database is among the user's own jars.
  { mentions: /(?<=')jdbc:db2:/, bundles: () => [jdbcBundle, dialectBundle('db2')] },
  {
    mentions: new RegExp(`(?<=')(?!${[...knownSchemes, 'jdbc:db2:'].join('|')})jdbc:[\\w-]+:`),
    bundles: only120(jdbcBundle, { module: 'standard-sql' }),
  },
  { tables: ['starrocks'], catalogs: ['starrocks'], bundles: only120(starrocksBundle) },
  {
    tables: ['hive'],
    catalogs: ['hive'],
    mentions: /(?<=\bload\s{1,80}module\s{1,80}`?)hive\b/i,
    bundles: only120(hiveBundle),
  },
];
