import { resolve } from 'node:path';
import { provideJdk } from '../../toolchain/java.js';
import { resolveJars } from '../../toolchain/resolve-jars.js';
import { userClasspath } from '../../toolchain/spawn-java.js';
import { bundlesFor, engineBundlesFor } from '../connectors/bundles.js';
import type { FlinkRelease } from '../connectors/connector.js';
import type { LocalEngineOptions } from '../flink-engine.js';
import { classArchiveArguments } from './class-archive.js';
import { type EngineProcessOptions, type LocalEngine, startEngineProcess } from './engine-process.js';

/** What differs when the JVM runs only a gateway, for a user's cluster. */
type GatewayOnly = { readonly release?: FlinkRelease } & Pick<EngineProcessOptions, 'key' | 'settings'>;

/** Starts Flink on this machine, private to this user. It ends at `close`, or when this process does. */
export async function startLocalEngine(options: LocalEngineOptions, gateway: GatewayOnly = {}): Promise<LocalEngine> {
  const { reporter, signal, cwd, jvmOptions = [] } = options;
  const { release = '1.20', ...overrides } = gateway;
  const toolchain = { reporter, signal };
  const userJars = userClasspath(options.classpath);
  const jdk = await provideJdk(toolchain);
  const jars = await resolveJars(bundlesFor(options.needs, release), toolchain);
  const archive = await classArchiveArguments(jdk, await resolveJars(engineBundlesFor(release), toolchain), toolchain);
  const engine = await startEngineProcess({
    ...overrides,
    jdk,
    classpath: [...jars, ...userJars],
    jvmOptions: [...archive, ...jvmOptions],
    home: resolve(options.home),
    cwd,
    redact: options.redact ?? ((text) => text),
    onOutput: options.onOutput ?? ((line) => reporter.info(line)),
    signal,
  });
  reporter.debug(`Flink runs on Java ${jdk.version} as process ${engine.pid}. Its log is ${engine.logFile}`);
  return engine;
}
