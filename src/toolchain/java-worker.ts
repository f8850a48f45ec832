import { randomUUID } from 'node:crypto';
import { createInterface } from 'node:readline';
import { type Position, RunError } from '../diagnostics/errors.js';
import type { ParamValue, Params } from '../sql/params.js';
import type { Bundle } from './bundle.js';
import { provideJdk } from './java.js';
import type { ToolchainOptions } from './provide-program.js';
import { resolveJars } from './resolve-jars.js';
import { spawnJava, userClasspath } from './spawn-java.js';
import { readWire, writeWire } from './wire.js';

export const workerBundle: Bundle = { module: 'worker' };

export interface JavaWorkerOptions extends ToolchainOptions {
  /** The worker's name in error messages. */
  readonly title: string;
  /** A main class in jvm/worker. */
  readonly mainClass: string;
  readonly bundles?: readonly Bundle[];
  /** Paths of the user's own jars. */
  readonly classpath?: readonly string[];
  readonly jvmOptions?: readonly string[];
  /** Gets each line that it prints. */
  readonly onOutput: (line: string) => void;
}

/** A small JVM that answers requests in order. Requests go through its stdin, which no other process can read. */
export interface JavaWorker {
  /** Throws a RunError at `position` if the JVM ends first. */
  ask<Answer>(request: Params, position?: Position): Promise<Answer>;
  readonly close: () => Promise<void>;
}

/** The JVM ends at `close`, or when this process does. */
export async function startJavaWorker(options: JavaWorkerOptions): Promise<JavaWorker> {
  const { title, mainClass, bundles = [], jvmOptions = [], onOutput, reporter, signal } = options;
  const userJars = userClasspath(options.classpath);
  const jdk = await provideJdk({ reporter, signal });
  const jars = await resolveJars([workerBundle, ...bundles], { reporter, signal });
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  const marker = randomUUID();
  const child = spawnJava(jdk, {
    jvmOptions: [
      '-XX:TieredStopAtLevel=1',
      // Both sides must read a date as the same wall clock.
      ...(timeZone ? [`-Duser.timezone=${timeZone}`] : []),
      ...jvmOptions,
    ],
    classpath: [...jars, ...userJars],
    mainClass,
    args: [marker],
  });

  const waiting: ((answer: { value: ParamValue }) => void)[] = [];
  createInterface({ input: child.stdout }).on('line', (line) => {
    const [printed, answer] = line.split(marker);
    if (printed || answer === undefined) onOutput(printed);
    if (answer !== undefined) waiting.shift()?.({ value: readWire(answer) });
  });
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr += text));
  child.on('error', (error) => (stderr += error.message));
  const ended = new Promise<string>((resolve) => {
    child.on('close', (status, killer) => resolve(`${title} ended with status ${status ?? killer}. ${stderr}`.trim()));
  });

  return {
    async ask<Answer>(request: Params, position?: Position) {
      child.stdin.write(`${writeWire(request)}\n`);
      const answered = new Promise<{ value: ParamValue }>((resolve) => waiting.push(resolve));
      const answer = await Promise.race([answered, ended]);
      if (typeof answer === 'string') throw new RunError(answer, { position });
      return answer.value as Answer;
    },
    async close() {
      child.stdin.end();
      await ended;
    },
  };
}
