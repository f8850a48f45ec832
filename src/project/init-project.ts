import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { loadConfig } from '../config/load-config.js';
import { InputError } from '../diagnostics/errors.js';
import { didYouMean } from '../diagnostics/near-miss.js';
import { editorFiles } from './editor-files.js';
import { type FileChange, changeOf } from './project-file.js';
import { type DatasourceNames, datasourceNamesOf, schemaFiles, schemaFolder } from './schema-files.js';
import { type StarterSync, firstJob, propertiesFiles, syncJob } from './starter-files.js';

const starterDatasources = { from: 'kafka', to: 'pg' };

function refuseUnknownNames({ from, to }: StarterSync, { names, open }: DatasourceNames, file: string): void {
  const unknown = open ? undefined : [from, to].find((name) => !names.includes(name));
  if (unknown === undefined) return;
  const known = names.length > 0 ? ` It has ${names.join(', ')}.${didYouMean(unknown, names)}` : '';
  throw new InputError(`Add the datasource "${unknown}" to ${file} first.${known}`);
}

function refuseOddNames({ from, to }: StarterSync): void {
  const odd = [from, to].find((name) => !/^[\p{L}\p{N}_-]+$/u.test(name));
  if (odd !== undefined) throw new InputError('A datasource\'s name takes only letters, digits, "-" and "_".');
  if (from === to) throw new InputError(`The source and the target cannot both be called "${from}".`);
}

/**
 * The changes that make a folder a project, with the job file first. Properties in or above the folder are reused,
 * because a new properties file would hide them from its jobs.
 */
export function projectChanges(folder: string, sync?: StarterSync): FileChange[] {
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw new InputError(`${folder} is a file, not a folder.`);
  }
  const job = sync ? syncJob(sync) : firstJob();
  const jobChange = changeOf(folder, job);
  if (sync && jobChange.change === 'kept') throw new InputError(`${jobChange.file} exists, and holds another job.`);

  const sources = { jobFile: resolve(folder, job.path), cwd: folder, env: { ...process.env, JOBS_LAUNCH_ENV: '' } };
  const config = loadConfig(sources);
  const [base] = config.files;
  const { from, to } = sync ?? starterDatasources;
  const datasources = base ? datasourceNamesOf(config, sources) : { names: [from, to], open: false };
  if (sync && base) refuseUnknownNames(sync, datasources, base);
  if (sync && !base) refuseOddNames(sync);
  const properties = base ? [] : propertiesFiles({ from, to });
  const files = [...properties, ...schemaFiles(schemaFolder, datasources), ...editorFiles()];
  return [jobChange, ...files.map((file) => changeOf(folder, file))];
}
