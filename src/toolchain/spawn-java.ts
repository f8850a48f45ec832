import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { InputError } from '../diagnostics/errors.js';
import type { Jdk } from './java.js';

export interface JavaCommand {
  readonly jvmOptions: readonly string[];
  readonly classpath: readonly string[];
  readonly mainClass: string;
  readonly args?: readonly string[];
  readonly cwd?: string;
}

/**
 * Starts one of our main classes, each of which exits when its stdin closes. The JVM gets its own process group, so
 * that Ctrl-C does not end it before the command has stopped its jobs.
 */
export function spawnJava(jdk: Jdk, command: JavaCommand): ChildProcessWithoutNullStreams {
  const { jvmOptions, classpath, mainClass, args = [], cwd } = command;
  const common = ['-Dfile.encoding=UTF-8', '-XX:-UsePerfData', '-cp', classpath.join(delimiter)];
  const javaArgs = [...common, ...jvmOptions, mainClass, ...args];
  const child = spawn(jdk.java, javaArgs, { cwd, detached: true, env: javaEnv() });
  // If the JVM has ended, its exit reports that, so a failed write is ignored.
  child.stdin.on('error', () => {});
  return child;
}

/** In the C locale of containers and cron jobs, Java cannot open a file whose name is not ASCII. */
function javaEnv(): NodeJS.ProcessEnv {
  const locale = process.env.LC_ALL || process.env.LC_CTYPE || process.env.LANG || 'C';
  const plain = process.platform === 'linux' && (locale === 'C' || locale === 'POSIX');
  return plain ? { ...process.env, LC_ALL: 'C.UTF-8' } : process.env;
}

/** Makes classpath entries absolute; `folder/*` means all its jars. Java would silently ignore a missing entry. */
export function userClasspath(entries: readonly string[] = []): string[] {
  return entries.map((entry) => {
    if (!existsSync(entry.replace(/\*$/, ''))) throw new InputError(`The classpath entry ${entry} does not exist`);
    return resolve(entry);
  });
}

/** The jar files of the classpath entries. Folders of classes are left out. */
export function jarsIn(entries: readonly string[] = []): string[] {
  const inFolder = (folder: string): string[] =>
    readdirSync(folder)
      .sort()
      .map((name) => join(folder, name));
  return userClasspath(entries)
    .flatMap((entry) => (entry.endsWith('*') ? inFolder(dirname(entry)) : entry))
    .filter((path) => /\.jar$/i.test(path));
}
