import { dirname, resolve } from 'node:path';
import type { Options } from '../sql/option-list.js';
import { type ConfigSearch, findConfigFiles } from './config-files.js';
import type { Config } from './config.js';
import { layeredConfig, propertiesOf } from './layered-config.js';
import { readProperties } from './properties.js';

export interface ConfigSources extends ConfigSearch {
  /** The properties from `-D`, which override every file. */
  readonly overrides?: Options;
}

/** Finds and merges a job's properties. Finding no file is not a mistake: a job may need none. */
export function loadConfig(sources: ConfigSources = {}): Config {
  const { jobFile, overrides = {}, cwd = process.cwd(), env = process.env } = sources;
  const files = findConfigFiles(sources);
  const read = files.map((file) => readProperties(file));
  const anchor = files[0] ?? jobFile;
  return layeredConfig([...read.map(({ properties }) => properties), propertiesOf(overrides)], {
    directory: anchor ? dirname(resolve(cwd, anchor)) : resolve(cwd),
    files,
    warnings: read.flatMap(({ warnings }) => warnings),
    env,
  });
}

/** A config of the defaults and these properties alone. It reads no file and no environment variable. */
export function configOf(properties: Options): Config {
  return layeredConfig([propertiesOf(properties)], { directory: process.cwd(), files: [], warnings: [], env: {} });
}
