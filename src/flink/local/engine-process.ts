import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { RunError } from '../../diagnostics/errors.js';
import type { Options } from '../../sql/option-list.js';
import type { Jdk } from '../../toolchain/java.js';
import { spawnJava } from '../../toolchain/spawn-java.js';
import { type EngineEndpoints, connectEngine } from '../client/rest-engine.js';
import type { FlinkEngine } from '../flink-engine.js';
import { localClusterSettings, engineHost, jvmArguments, sessionSettings } from '../settings/engine-settings.js';
import { type EngineKey, createEngineKey, pemOf } from './engine-key.js';
import { EngineLog } from './engine-log.js';

export interface LocalEngine extends FlinkEngine {
  readonly endpoints: EngineEndpoints;
  readonly pid: number;
  readonly logFile: string;
  /** Holds the key and Flink's temporary files. It is deleted when the engine ends. */
  readonly workFolder: string;
  exitedCleanly(): boolean;
  /** Resolves when the process ends, with a message that says how. */
  readonly ended: Promise<string>;
  /** The message of `ended`, if the process has ended or ends within two seconds. */
  explainOutage(): Promise<string | undefined>;
}

export interface EngineProcessOptions {
  readonly jdk: Jdk;
  readonly classpath: readonly string[];
  readonly jvmOptions: readonly string[];
  readonly home: string;
  readonly cwd?: string;
  readonly redact: (text: string) => string;
  readonly onOutput: (line: string) => void;
  readonly signal?: AbortSignal;
  readonly key?: EngineKey;
  /** Replaces the settings of the local cluster. If it has a `rest.port`, only the gateway starts. */
  readonly settings?: Options;
}

// Noise on stdout: MySQL's driver warns of the class name that flink-jobs files use, and Hive's Parquet of SLF4J.
const driverNotice = /^Loading class `com\.mysql\.jdbc\.Driver'|^SLF4J: /;

const shutdownTimeoutMillis = 120_000;

/** Starts the JVM of jvm/engine, and connects to it. */
export async function startEngineProcess(options: EngineProcessOptions): Promise<LocalEngine> {
  const { jdk, classpath, home, cwd, redact, onOutput, signal } = options;
  signal?.throwIfAborted();
  const log = new EngineLog(home, redact);
  const workFolder = mkdtempSync(join(tmpdir(), 'jobs-launch-engine-'));
  const jvmOptions = jvmArguments(workFolder, options.jvmOptions);
  const child = spawnJava(jdk, { jvmOptions, classpath, mainClass: 'jobslaunch.engine.Main', args: [workFolder], cwd });
  child.on('error', (error) => log.write(error.message));
  createInterface({ input: child.stderr }).on('line', (line) => log.write(line));
  const ended = new Promise<string>((resolve) => {
    child.on('close', (status, killer) => {
      log.close();
      resolve(describeEnd(killer ? `was killed by ${killer}` : `ended with status ${status}`, log));
    });
  });

  async function end(): Promise<void> {
    child.stdin.end();
    const deadline = setTimeout(() => child.kill('SIGKILL'), shutdownTimeoutMillis);
    await ended;
    clearTimeout(deadline);
    await rm(workFolder, { recursive: true, force: true });
  }

  // The key goes through the pipe, which no other process can read.
  const engineKey = options.key ?? createEngineKey();
  const { privateKey, certificate } = engineKey;
  const key = privateKey.export({ type: 'pkcs8', format: 'der' }).toString('base64');
  const cert = certificate.raw.toString('base64');
  const request = { key, cert, settings: options.settings ?? localClusterSettings(home, workFolder), sessionSettings };
  child.stdin.write(`${JSON.stringify(request)}\n`);

  const giveUp = (): void => void child.stdin.end();
  signal?.addEventListener('abort', giveUp);
  const ports = await new Promise<string[] | undefined>((resolve) => {
    let ready = false;
    createInterface({ input: child.stdout }).on('line', (line) => {
      if (ready && !driverNotice.test(line)) return onOutput(line);
      log.write(line);
      const match = /^jobs-launch-engine-ready (\d+) (\d+)$/.exec(line);
      if (!match) return;
      ready = true;
      resolve(match.slice(1));
    });
    void ended.then(() => resolve(undefined));
  });
  signal?.removeEventListener('abort', giveUp);
  if (!ports || child.pid === undefined || signal?.aborted) {
    await end();
    signal?.throwIfAborted();
    throw new RunError(await ended);
  }

  const [clusterUrl, gatewayUrl] = ports.map((port) => `https://${engineHost}:${port}`);
  const endpoints = { clusterUrl, gatewayUrl, tls: pemOf(engineKey) };
  const explainOutage = (): Promise<string | undefined> =>
    Promise.race([ended, sleep(2_000, undefined, { ref: false })]);
  const client = connectEngine(endpoints, { redact, explainOutage });
  const close = (): Promise<void> => client.close().then(end);
  return {
    ...client,
    close,
    endpoints,
    pid: child.pid,
    logFile: log.file,
    workFolder,
    ended,
    explainOutage,
    exitedCleanly: () => child.exitCode === 0,
  };
}

function describeEnd(how: string, log: EngineLog): string {
  const errorLine = /^Caused by: |^Error|^Terminating|^Unrecognized|^Invalid|^[\w.]+(Exception|Error)\b|^spawn /;
  const causes =
    how.endsWith('status 0') || how.includes('killed') ? [] : log.tail.filter((line) => errorLine.test(line));
  return [`The local Flink engine ${how}. Its log is ${log.file}`, ...causes.slice(-3)].join('\n  ');
}
