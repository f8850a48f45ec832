import { join, relative } from 'node:path';
import { loadConfig } from '../../config/load-config.js';
import { InputError } from '../../diagnostics/errors.js';
import { changeOf } from '../../project/project-file.js';
import { datasourceNamesOf, schemaFiles, schemaFolder } from '../../project/schema-files.js';
import { writeFiles } from '../output/file-changes.js';
import type { Output } from '../output/output.js';
import type { ConfigOptions } from './job-options.js';

interface SchemaOptions extends ConfigOptions {
  readonly output?: string;
}

export function schema(options: SchemaOptions, output: Output): number {
  // The properties are those that a job in the working directory would have.
  const sources = { jobFile: 'job.xml', files: options.config, environment: options.env, overrides: options.define };
  const config = loadConfig(sources);
  output.hide(config.secrets);
  for (const warning of config.warnings) output.diagnostic(warning);
  const datasources = datasourceNamesOf(config, sources);
  const folder = options.output ?? relative('', join(config.directory, schemaFolder));
  const changes = schemaFiles('', datasources).map((file) => changeOf(folder, file));
  const foreign = changes.find(({ change }) => change === 'kept')?.file;
  if (foreign)
    throw new InputError(`${foreign} is not one that jobs-launch wrote. Move it away, or choose a folder with -o.`);
  writeFiles(changes, options, output);
  const { names } = datasources;
  output.info(names.length > 0 ? `Datasources: ${names.join(', ')}.` : 'There are no datasources to complete.');
  return 0;
}
