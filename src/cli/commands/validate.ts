import { dirname } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { findConfigFiles } from '../../config/config-files.js';
import type { Config } from '../../config/config.js';
import { loadConfig } from '../../config/load-config.js';
import { createSecrets } from '../../config/secrets.js';
import { type Diagnostic, InputError, diagnosticsOf, formatDiagnostic } from '../../diagnostics/errors.js';
import { checkJob, datasourceNames } from '../../job/check-job.js';
import { findJobFiles } from '../../job/find-job-files.js';
import { learnJobSecrets } from '../../job/job-secrets.js';
import { inFileOrder, isJsonText, readJob } from '../../job/load-job.js';
import { unsetParams } from '../../job/unset-params.js';
import { checkLegacyScripts } from '../../legacy-sql/check-scripts.js';
import { formatCount } from '../../text/quantities.js';
import { githubAnnotation } from '../output/github-annotation.js';
import type { Output } from '../output/output.js';
import type { ConfigOptions } from './job-options.js';

interface ValidateOptions extends ConfigOptions {
  /** The names of the params that a run will be given. */
  readonly param?: readonly string[];
  readonly format?: 'text' | 'github';
  readonly xerces?: boolean;
}

interface ConfigReading {
  /** Absent if the job has no properties, or they cannot be read. */
  readonly config?: Config;
  readonly diagnostics: readonly Diagnostic[];
}

interface FileResult {
  readonly file: string;
  readonly diagnostics: readonly Diagnostic[];
  /** Whether the job's datasources could not be checked, because no properties were found. */
  readonly unchecked: boolean;
  /** The params that nothing sets, and that the job can do without. */
  readonly optionalParams?: readonly string[];
}

/** Finds the config of a job. Properties files that several jobs share are read once. */
function configReader(options: ValidateOptions, output: Output): (jobFile: string | undefined) => ConfigReading {
  const byFolder = new Map<string | undefined, ConfigReading>();
  const byFiles = new Map<string, Config>();

  function read(jobFile: string | undefined): Config | undefined {
    const sources = { jobFile, files: options.config, environment: options.env, overrides: options.define };
    const files = findConfigFiles(sources).join('\0');
    if (!files && !options.define) return undefined;
    let config = byFiles.get(files);
    if (!config) {
      byFiles.set(files, (config = loadConfig(sources)));
      output.hide(config.secrets);
    }
    return config;
  }

  return (jobFile) => {
    const folder = jobFile && dirname(jobFile);
    let reading = byFolder.get(folder);
    if (!reading) {
      let config: Config | undefined;
      const errors = diagnosticsOf(() => (config = read(jobFile)));
      byFolder.set(folder, (reading = { config, diagnostics: [...errors, ...(config?.warnings ?? [])] }));
    }
    return reading;
  };
}

async function validateFile(
  path: string,
  { config, diagnostics: ofConfig }: ConfigReading,
  { xerces, param = [] }: ValidateOptions,
): Promise<FileResult> {
  const file = isJsonText(path) ? '<arguments>' : path;
  let reading;
  try {
    reading = await readJob(path);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { file, diagnostics: [...ofConfig, ...error.diagnostics], unchecked: false };
  }
  const { job, xml } = reading;
  const unset = unsetParams(job, param, config);
  const own = [
    ...reading.diagnostics,
    ...checkJob(job, config),
    ...(await checkLegacyScripts(job, config)),
    ...unset.warnings,
  ];
  if (xerces && xml) {
    const { xercesComplaints } = await import('../../job/xerces.js');
    own.push(...(await xercesComplaints(xml.text, xml.schemaFile, file)));
  }
  const secrets = config?.secrets ?? createSecrets();
  if (own.length > 0) learnJobSecrets(secrets, job);
  const redacted = inFileOrder(own).map((each) => ({ ...each, message: secrets.redact(each.message) }));
  const unchecked = !config && ofConfig.length === 0 && job.operates.flatMap(datasourceNames).length > 0;
  return { file, diagnostics: [...ofConfig, ...redacted], unchecked, optionalParams: unset.optional };
}

function isValid({ diagnostics }: FileResult): boolean {
  return diagnostics.every(({ severity }) => severity !== 'error');
}

/** Checks job files, and folders of them, without connecting to anything. */
export async function validate(paths: readonly string[], options: ValidateOptions, output: Output): Promise<number> {
  // By default V8 optimizes libxml2 at once. That takes longer than the rest of a short run, and delays the exit.
  setFlagsFromString('--wasm-tiering-budget=2000000000');
  const configOf = configReader(options, output);
  const results: FileResult[] = [];
  const said = new Set<string>();
  for (const path of findJobFiles(paths)) {
    const result = await validateFile(path, configOf(isJsonText(path) ? undefined : path), options);
    results.push(result);
    for (const diagnostic of result.diagnostics) {
      // A mistake in the properties is found for every job that reads them. Print it once.
      const text = formatDiagnostic(diagnostic);
      if (said.has(text)) continue;
      said.add(text);
      if (options.format === 'github') output.result(githubAnnotation(diagnostic));
      else output.diagnostic(diagnostic);
    }
    if (result.optionalParams?.length)
      output.info(`${result.file}: nothing sets these optional params: ${result.optionalParams.join(', ')}.`);
    output.debug(`${result.file} is ${isValid(result) ? 'valid' : 'not valid'}.`);
  }

  const invalid = results.filter((result) => !isValid(result)).length;
  const unchecked = results.filter((result) => result.unchecked).length;
  if (unchecked > 0)
    output.info(`No properties file was found for ${formatCount(unchecked, 'jobs')}, so datasources were not checked.`);
  if (options.json) {
    const files = results.map((result) => ({
      file: result.file,
      valid: isValid(result),
      diagnostics: result.diagnostics.map(({ severity, message, position }) => ({ severity, message, ...position })),
    }));
    output.document({ status: invalid > 0 ? 'invalid' : 'valid', files });
  } else if (!options.quiet) {
    const all = formatCount(results.length, 'files');
    output.result(invalid > 0 ? `${formatCount(invalid)} of ${all} not valid.` : `${all} valid.`);
  }
  return invalid > 0 ? 2 : 0;
}
