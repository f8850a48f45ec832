import { delimiter } from 'node:path';
import { hiveBundle } from '../../../src/flink/connectors/systems.js';
import { freePort, checkPortOpen, loopback } from '../../../src/sandbox/free-port.js';
import { ServerFolder } from '../../../src/sandbox/server-folder.js';
import { startServer } from '../../../src/sandbox/server.js';
import { provideJdk } from '../../../src/toolchain/java.js';
import { packageFile } from '../../../src/toolchain/package-file.js';
import { resolveJars } from '../../../src/toolchain/resolve-jars.js';
import { sandboxOptions } from '../servers.js';

/** It goes before hive-exec, which holds an older JDO. */
const storageBundle = {
  name: 'hive-metastore',
  artifacts: [
    'org.datanucleus:datanucleus-core:4.1.17',
    'org.datanucleus:datanucleus-api-jdo:4.2.4',
    'org.datanucleus:datanucleus-rdbms:4.1.19',
    'org.datanucleus:javax.jdo:3.2.0-m3',
    'org.apache.derby:derby:10.14.2.0',
    'org.slf4j:slf4j-api:1.7.36',
    'org.slf4j:slf4j-simple:1.7.36',
  ],
  excludes: ['*:*'],
};

export function hiveSite(port) {
  const uris = `<name>hive.metastore.uris</name><value>thrift://${loopback}:${port}</value>`;
  return `<configuration><property>${uris}</property></configuration>`;
}

/** A real, empty Hive metastore on loopback. Its `folder` holds its hive-site.xml and its warehouse. */
export async function startHiveMetastore() {
  const { java } = await provideJdk(sandboxOptions);
  const jars = (await resolveJars([storageBundle, hiveBundle], sandboxOptions)).filter(
    (jar) => !/flink-connector/.test(jar),
  );
  const port = await freePort();
  const folder = new ServerFolder('hive', 'SIGKILL');
  folder.write('hive-site.xml', hiveSite(port));
  const jvm = ['-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '--add-opens=java.base/java.net=ALL-UNNAMED'];
  const main = [packageFile('test/support/systems/HiveMetastore.java'), loopback, String(port), folder.path];
  const server = await startServer(folder, {
    title: 'The Hive metastore',
    prepare: ['mkdir', 'warehouse'],
    serve: [java, ...jvm, `-Djava.io.tmpdir=${folder.path}`, '-cp', jars.join(delimiter), ...main],
    shutdownSignal: 'SIGTERM',
    probe: () => checkPortOpen(port),
  });
  return { ...server, port };
}
