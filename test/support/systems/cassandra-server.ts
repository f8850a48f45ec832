import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { checkPortOpen, freePort, loopback } from '../../../src/sandbox/free-port.js';
import { type SandboxServer, startServer } from '../../../src/sandbox/server.js';
import { ServerFolder } from '../../../src/sandbox/server-folder.js';
import type { Options } from '../../../src/sql/option-list.js';
import type { ArtifactBundle } from '../../../src/toolchain/bundle.js';
import { provideJdk } from '../../../src/toolchain/java.js';
import type { ToolchainOptions } from '../../../src/toolchain/provide-program.js';
import { resolveJars } from '../../../src/toolchain/resolve-jars.js';

const cassandraBundle: ArtifactBundle = {
  name: 'cassandra-server',
  artifacts: ['org.apache.cassandra:cassandra-all:5.0.5'],
};

export interface SandboxCassandra extends SandboxServer {
  readonly host: string;
  readonly port: number;
  /** The options of a `cassandra` table, but for its keyspace. The account is the one that every new Cassandra has. */
  readonly options: Options;
}

const openedPackages = [
  ...['java.io', 'java.nio', 'sun.nio.ch', 'jdk.internal.ref', 'jdk.internal.misc', 'java.lang', 'java.lang.reflect'],
  ...['java.util', 'java.util.concurrent', 'java.util.concurrent.atomic'],
];

const logSettings = `<configuration>
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender"><encoder><pattern>%level %msg%n</pattern></encoder></appender>
  <logger name="org.apache.cassandra.auth" level="INFO"/>
  <root level="WARN"><appender-ref ref="out"/></root>
</configuration>`;

/** Starts a real Cassandra as one node. */
export async function startCassandra(options: ToolchainOptions): Promise<SandboxCassandra> {
  const { java } = await provideJdk(options);
  const jars = await resolveJars([cassandraBundle], options);
  const [port, storagePort] = [await freePort(), await freePort()];
  const folder = new ServerFolder('cassandra', 'SIGKILL');
  const data = join(folder.path, 'data');
  // YAML includes JSON.
  const settings = folder.write('cassandra.yaml', JSON.stringify(settingsFor(port, storagePort)));
  const properties: Options = {
    'cassandra.config': `file://${settings}`,
    'cassandra.storagedir': data,
    'cassandra-foreground': 'yes',
    'cassandra.skip_wait_for_gossip_to_settle': '0',
    'cassandra.superuser_setup_delay_ms': '0',
    'cassandra.ring_delay_ms': '0',
    'cassandra.unsafesystem': 'true',
    'logback.configurationFile': folder.write('logback.xml', logSettings),
    'java.io.tmpdir': folder.path,
  };
  const server = await startServer(
    folder,
    {
      title: 'Cassandra',
      prepare: ['mkdir', data],
      serve: [
        java,
        ...['-Xmx768m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'],
        ...openedPackages.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
        ...Object.entries(properties).map(([key, value]) => `-D${key}=${value}`),
        ...['-cp', jars.join(delimiter), 'org.apache.cassandra.service.CassandraDaemon'],
      ],
      shutdownSignal: 'SIGTERM',
      async probe() {
        await checkPortOpen(port);
        // The port opens before anyone can log in.
        if (!readFileSync(folder.logFile, 'utf8').includes('Created default superuser')) throw new Error('no account');
      },
    },
    options.signal,
  );
  const account = { username: 'cassandra', password: 'cassandra' };
  return {
    ...server,
    host: loopback,
    port,
    options: { connector: 'cassandra', hosts: `${loopback}:${port}`, ...account },
  };
}

function settingsFor(port: number, storagePort: number): object {
  const patience = '60s';
  return {
    cluster_name: 'sandbox',
    num_tokens: 1,
    partitioner: 'org.apache.cassandra.dht.Murmur3Partitioner',
    endpoint_snitch: 'SimpleSnitch',
    authenticator: 'PasswordAuthenticator',
    seed_provider: [
      {
        class_name: 'org.apache.cassandra.locator.SimpleSeedProvider',
        parameters: [{ seeds: `${loopback}:${storagePort}` }],
      },
    ],
    listen_address: loopback,
    rpc_address: loopback,
    storage_port: storagePort,
    native_transport_port: port,
    start_native_transport: true,
    commitlog_sync: 'periodic',
    commitlog_sync_period: '10s',
    auto_snapshot: false,
    read_request_timeout: patience,
    range_request_timeout: patience,
    write_request_timeout: patience,
    request_timeout: patience,
  };
}
