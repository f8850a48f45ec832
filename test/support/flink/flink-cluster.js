// A stock Flink session cluster from conda-forge's distribution: separate processes, and no connector in its lib folder.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { flinkBundle } from '../../../src/flink/connectors/bundles.js';
import { jvmArguments } from '../../../src/flink/settings/engine-settings.js';
import { freePort, checkPortOpen, loopback } from '../../../src/sandbox/free-port.js';
import { ServerFolder } from '../../../src/sandbox/server-folder.js';
import { startServer } from '../../../src/sandbox/server.js';
import { provideJdk } from '../../../src/toolchain/java.js';
import { provideProgram } from '../../../src/toolchain/provide-program.js';
import { resolveJars } from '../../../src/toolchain/resolve-jars.js';
import { folderWith } from '../cli.js';
import { sandboxOptions } from '../servers.js';

const logging = `rootLogger.level = INFO
rootLogger.appenderRef.out.ref = out
appender.out.name = out
appender.out.type = CONSOLE
appender.out.layout.type = PatternLayout
appender.out.layout.pattern = %d %-5p %c{1} - %m%n
`;

export function flinkLibrary(version) {
  const libIn = (prefix) => prefix && [join(prefix, 'pyflink', 'lib')].find((folder) => existsSync(folder));
  const conda = ['--no-deps', `apache-flink-libraries=${version}`];
  return provideProgram({ id: `flink-${version}`, title: `Flink ${version}`, conda, find: libIn }, sandboxOptions);
}

async function startProcess(title, settings, classpath, [mainClass, ...args], probe) {
  const { java } = await provideJdk(sandboxOptions);
  const folder = new ServerFolder('flink', 'SIGKILL');
  const all = { 'io.tmp.dirs': folder.path, 'web.tmpdir': folder.path, ...settings };
  folder.write(
    'config.yaml',
    Object.entries(all)
      .map(([key, value]) => `${key}: ${JSON.stringify(String(value))}\n`)
      .join(''),
  );
  const options = [
    '-XX:TieredStopAtLevel=1',
    '-XX:+UseSerialGC',
    `-Dlog.file=${folder.logFile}`,
    `-Dlog4j.configurationFile=${folder.write('log4j.properties', logging)}`,
  ];
  const command = [java, ...jvmArguments(folder.path, options), '-cp', classpath.join(delimiter), mainClass, ...args];
  const serve = ['env', `FLINK_CONF_DIR=${folder.path}`, ...command.map((word) => word.replace('{}', folder.path))];
  return startServer(folder, { title, prepare: ['true'], serve, shutdownSignal: 'SIGKILL', probe });
}

/** Gives `port`, `url`, `get(path)`, `taskManagers` (each with `halt`), `startGateway()` and `stop()`. */
export async function startFlinkCluster(version, { taskManagers: count = 2 } = {}) {
  const classpath = [join(await flinkLibrary(version), '*')];
  const [port, rpcPort] = [await freePort(), await freePort()];
  const url = `http://${loopback}:${port}`;
  const get = async (path) => (await fetch(url + path)).json();
  const settings = {
    'rest.address': loopback,
    'rest.bind-address': loopback,
    'rest.port': port,
    'jobmanager.rpc.address': loopback,
    'jobmanager.rpc.port': rpcPort,
    'jobmanager.bind-host': loopback,
    'taskmanager.host': loopback,
    'taskmanager.bind-host': loopback,
    'taskmanager.numberOfTaskSlots': 6,
    'taskmanager.load-balance.mode': 'SLOTS',
    'taskmanager.cpu.cores': 1,
    ...Object.fromEntries(
      Object.entries({
        'framework.heap.size': 128,
        'framework.off-heap.size': 128,
        'task.heap.size': 512,
        'task.off-heap.size': 0,
        'managed.size': 384,
        'network.min': 64,
        'network.max': 64,
        'jvm-metaspace.size': 256,
        'jvm-overhead.min': 192,
        'jvm-overhead.max': 192,
      }).map(([key, megabytes]) => [`taskmanager.memory.${key}`, `${megabytes}m`]),
    ),
    'heartbeat.interval': '1 s',
    'web.refresh-interval': '100 ms',
    'metrics.fetcher.update-interval': '1 s',
    'execution.checkpointing.dir': `file://${folderWith()}`,
  };
  const start = (title, mainClass, probe) =>
    startProcess(title, settings, classpath, [`org.apache.flink.runtime.${mainClass}`, '--configDir', '{}'], probe);
  const registered = async () => {
    if ((await get('/overview')).taskmanagers !== count) throw new Error('a task manager is missing');
  };
  const processes = await Promise.all([
    start('The job manager', 'entrypoint.StandaloneSessionClusterEntrypoint', registered),
    ...Array.from({ length: count }, () => start('A task manager', 'taskexecutor.TaskManagerRunner', registered)),
  ]);

  /** Flink's own gateway, as a user would run it beside the cluster. The distribution has none, so it is Maven's. */
  async function startGateway() {
    const gatewayPort = await freePort();
    const own = {
      'execution.target': 'remote',
      'sql-gateway.endpoint.rest.address': loopback,
      'sql-gateway.endpoint.rest.bind-address': loopback,
      'sql-gateway.endpoint.rest.port': gatewayPort,
    };
    const jars = await resolveJars([flinkBundle], sandboxOptions);
    const main = ['org.apache.flink.table.gateway.SqlGateway'];
    processes.push(
      await startProcess('The gateway', { ...settings, ...own }, jars, main, () => checkPortOpen(gatewayPort)),
    );
    return `http://${loopback}:${gatewayPort}`;
  }

  const stop = () => Promise.all(processes.map((one) => one.stop()));
  return { port, url, get, taskManagers: processes.slice(1), startGateway, stop };
}
