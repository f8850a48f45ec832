import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Config } from '../config/config.js';
import { InputError } from '../diagnostics/errors.js';
import type { Job } from '../job/job.js';
import type { ToolchainOptions } from '../toolchain/provide-program.js';

const key = 'flink.dependencies';
const coordinates = /^[\w.-]+:[\w.-]+:[\w.+-]+$/;

/** The jars of `flink.dependencies`, which lists Maven coordinates and paths. Maven is asked only the first time. */
export async function dependencyJars(
  job: Job | undefined,
  config: Config,
  options: ToolchainOptions,
): Promise<string[]> {
  const lists = [
    ...(job ? [{ text: job.configuration[key], folder: dirname(job.position.file), position: job.position }] : []),
    { text: config.get(key), folder: config.directory, position: config.positionOf(key) },
  ];
  const [paths, artifacts]: string[][] = [[], []];
  for (const { text = '', folder, position } of lists) {
    for (const entry of text.split(/[,;]/).map((part) => part.trim())) {
      if (coordinates.test(entry)) artifacts.push(entry);
      else if (entry && existsSync(resolve(folder, entry.replace(/\*$/, '')))) paths.push(resolve(folder, entry));
      else if (entry)
        throw new InputError(`${key}: "${entry}" is neither group:artifact:version nor a file that exists.`, position);
    }
  }
  if (artifacts.length === 0) return paths;
  const { resolveJars } = await import('../toolchain/resolve-jars.js');
  return [...paths, ...(await resolveJars([{ name: 'dependencies', artifacts }], options))];
}
