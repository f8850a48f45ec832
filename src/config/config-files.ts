import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { InputError } from '../diagnostics/errors.js';
import { didYouMean } from '../diagnostics/near-miss.js';
import { type Environment, resolvePlaceholders } from './placeholders.js';
import { readProperties } from './properties.js';

export interface ConfigSearch {
  readonly jobFile?: string;
  /** Files to read instead of looking for one. A later one wins. */
  readonly files?: readonly string[];
  /** Also read `flink-jobs-<environment>.properties`. The default is `JOBS_LAUNCH_ENV`. */
  readonly environment?: string;
  readonly cwd?: string;
  readonly env?: Environment;
}

const loaderSuffix = '-context-loader.properties';
const stems = ['flink-jobs', 'clink'];

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

function foldersUpward(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...foldersUpward(dirname(folder))];
}

function locationIn(folder: string, env: Environment): string | undefined {
  const loader = stems.map((stem) => join(folder, stem + loaderSuffix)).find(isFile);
  if (!loader) return undefined;
  const properties = new Map(readProperties(loader).properties.map((property) => [property.key, property]));
  const property = properties.get('config.location');
  if (!property) return undefined;
  const scope = { env, find: (key: string) => properties.get(key), keys: () => properties.keys() };
  const location = resolvePlaceholders(property, scope)
    .trim()
    .replace(/^classpath:/, '');
  // The original tool read this from its classpath, where a leading slash means the loader's own folder.
  const file = [resolve(folder, location), join(folder, location)].find(isFile);
  if (file) return file;
  throw new InputError(`config.location names ${resolve(folder, location)}, which is not a file.`, property.position);
}

function baseFiles(folders: readonly string[], env: Environment): string[] {
  for (const folder of folders) {
    const file = locationIn(folder, env) ?? stems.map((stem) => join(folder, `${stem}.properties`)).find(isFile);
    if (file) return [file];
  }
  return [];
}

function placesBeside(bases: readonly string[]): { folder: string; stem: string }[] {
  return bases
    .toReversed()
    .flatMap((base) => [basename(base, extname(base)), ...stems].map((stem) => ({ folder: dirname(base), stem })));
}

/** The environments that have a file beside these properties files. */
export function environmentsBeside(bases: readonly string[]): string[] {
  const names = placesBeside(bases).flatMap(({ folder, stem }) =>
    (existsSync(folder) ? readdirSync(folder).sort() : [])
      .filter((name) => name.startsWith(`${stem}-`) && name.endsWith('.properties') && !name.endsWith(loaderSuffix))
      .map((name) => name.slice(stem.length + 1, -'.properties'.length)),
  );
  return [...new Set(names)];
}

function environmentFile(environment: string, bases: readonly string[], folders: readonly string[]): string {
  const places =
    bases.length > 0 ? placesBeside(bases) : folders.flatMap((folder) => stems.map((stem) => ({ folder, stem })));
  const candidates = places.map(({ folder, stem }) => join(folder, `${stem}-${environment}.properties`));
  const file = candidates.find(isFile);
  if (file) return file;
  const problem = `There is no file for the environment "${environment}": expected ${candidates[0]}.`;
  throw new InputError(problem + didYouMean(environment, environmentsBeside(bases)));
}

/** The properties files of a job, in rising priority. */
export function findConfigFiles(search: ConfigSearch): string[] {
  const { jobFile, files = [], cwd = process.cwd(), env = process.env } = search;
  const folders = [...(jobFile ? foldersUpward(dirname(resolve(cwd, jobFile))) : []), resolve(cwd)];
  const bases = files.length > 0 ? files.map((file) => resolve(cwd, file)) : baseFiles(folders, env);
  const environment = search.environment ?? env.JOBS_LAUNCH_ENV;
  return environment ? [...bases, environmentFile(environment, bases, folders)] : bases;
}
