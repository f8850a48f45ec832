import type { ArtifactBundle } from '../../toolchain/bundle.js';
import type { Connector } from './connector.js';

/** The versions are properties of jvm/pom.xml, so that our modules are compiled against what they run with. */
export function flinkArtifact(name: string, version = 'flink.version'): string {
  return `org.apache.flink:flink-${name}:\${${version}}`;
}

const kafkaConnectorBundle: ArtifactBundle = {
  name: 'flink-kafka',
  artifacts: [flinkArtifact('connector-kafka', 'flink.kafka.version')],
};

export const jdbcBundle: ArtifactBundle = {
  name: 'flink-jdbc',
  artifacts: [flinkArtifact('connector-jdbc-core', 'flink.jdbc.version')],
};

export const postgresBundle: ArtifactBundle = {
  name: 'flink-postgres',
  artifacts: [
    flinkArtifact('connector-jdbc-postgres', 'flink.jdbc.version'),
    'org.postgresql:postgresql:${postgresql.version}',
  ],
};

export const mysqlBundle: ArtifactBundle = {
  name: 'flink-mysql',
  artifacts: [
    flinkArtifact('connector-jdbc-mysql', 'flink.jdbc.version'),
    'com.mysql:mysql-connector-j:${mysql.version}',
  ],
  // Only the X protocol uses it.
  excludes: ['com.google.protobuf:protobuf-java'],
};

/** Flink's built-in connectors, Kafka, and JDBC for the databases that we also have a Node driver for. */
export const stockConnectors: readonly Connector[] = [
  { tables: ['blackhole', 'datagen', 'filesystem', 'print'], catalogs: ['generic_in_memory'], bundles: () => [] },
  { tables: ['kafka', 'upsert-kafka'], bundles: () => [kafkaConnectorBundle] },
  { tables: ['jdbc'], catalogs: ['jdbc'], bundles: () => [jdbcBundle] },
  { schemes: ['jdbc:postgresql:'], bundles: () => [jdbcBundle, postgresBundle] },
  { schemes: ['jdbc:mysql:', 'jdbc:mariadb:'], bundles: () => [jdbcBundle, { module: 'mysql' }, mysqlBundle] },
  { schemes: ['jdbc:mariadb:'], bundles: () => [{ module: 'mariadb' }] },
];
