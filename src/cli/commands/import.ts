import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { findConfigFiles } from '../../config/config-files.js';
import { readProperties } from '../../config/properties.js';
import { createSecrets } from '../../config/secrets.js';
import { InputError, messageOf } from '../../diagnostics/errors.js';
import { learnSqlSecrets } from '../../job/job-secrets.js';
import { isScriptFile } from '../../job/script-job.js';
import { importScript } from '../../project/import/import-script.js';
import { readTextFile } from '../../text/decode-text.js';
import { evidentEncoding, readUserFile } from '../../text/text-file.js';
import type { Output, OutputOptions } from '../output/output.js';

interface ImportOptions extends OutputOptions {
  readonly config?: string;
  readonly force?: boolean;
}

/** The line breaks to put before text that is appended. The file's last line may lack a break, or end in `\`. */
function separatorFor(file: string): string {
  if (!existsSync(file)) return '';
  const bytes = readUserFile(file);
  if (evidentEncoding(bytes)?.startsWith('utf-16'))
    throw new InputError(`Cannot add to ${file}: save it as UTF-8 first.`);
  return bytes.at(-1) === 0x0a ? '\n' : '\n\n';
}

function writing(file: string, write: () => void): void {
  try {
    write();
  } catch (error) {
    throw new InputError(`Cannot write ${file}: ${messageOf(error)}`);
  }
}

/** Writes the job file of a script, and adds its datasources to the properties. */
export async function importCommand(script: string, options: ImportOptions, output: Output): Promise<number> {
  if (!isScriptFile(script)) throw new InputError(`Expected a script whose name ends in .sql, not ${script}.`);
  const source = readTextFile(script);
  const secrets = createSecrets();
  learnSqlSecrets(secrets, source.text);
  output.hide(secrets);

  const job = script.replace(/sql$/i, 'xml');
  if (existsSync(job) && !options.force) throw new InputError(`${job} exists already. Add --force to replace it.`);
  const [found] = findConfigFiles({ jobFile: job, environment: '' });
  const config = options.config ?? (found ? relative('.', found) : join(dirname(job), 'flink-jobs.properties'));
  const existing = existsSync(config) ? readProperties(config).properties : [];
  const { xml, properties, variables, warnings } = importScript(source, existing);
  for (const warning of warnings) output.diagnostic(warning);

  const addition = properties && separatorFor(config) + properties;
  if (addition) writing(config, () => appendFileSync(config, addition));
  writing(job, () => writeFileSync(job, xml));
  if (options.json) {
    output.document({ status: 'done', job, properties: addition ? config : null, variables });
    return 0;
  }
  output.result(`Wrote ${job}${addition ? `, and added its datasources to ${config}` : ''}.`);
  if (variables.length > 0) {
    const lines = variables.map(({ name, purpose }) => `  ${name}: ${purpose}`);
    output.result(['Before you run it, set these environment variables:', ...lines].join('\n'));
  }
  return 0;
}
