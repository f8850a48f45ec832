import type { Config } from '../config/config.js';
import { type Diagnostic, diagnosticsOf } from '../diagnostics/errors.js';
import type { Job } from '../job/job.js';
import { paramPaths, renderStatements } from '../sql/dsl.js';
import type { Options } from '../sql/option-list.js';
import { lookUpParam } from '../sql/params.js';
import type { Statement } from '../sql/split.js';
import { jobScope } from './job-scope.js';
import { translator } from './translate.js';

/** The mistakes and warnings of translating a job's SQL, up to the first operate that only a plan could follow. */
export function checkTranslation(job: Job, config: Config | undefined): Diagnostic[] {
  const found: Diagnostic[] = [];
  const settings: Record<string, string> = {};
  diagnosticsOf(() => Object.assign(settings, config?.flinkSettings()));
  Object.assign(
    settings,
    job.configuration,
    job.options.parallelism && { 'parallelism.default': `${job.options.parallelism}` },
  );
  const translate = translator({
    ...jobScope(job, config),
    settings,
    hasLegacyTables: false,
    relation: () => undefined,
  });
  for (const operate of job.operates) {
    if (operate.kind === 'CreateTable' || operate.kind === 'DataSync') break;
    if (operate.kind !== 'ExecuteSql' && operate.kind !== 'SqlQuery') continue;
    const name = operate.kind === 'ExecuteSql' ? operate.dataSource : undefined;
    let inherited: Options | undefined;
    let statements: Statement[] = [];
    const unknown = diagnosticsOf(() => {
      inherited = name === undefined ? {} : config?.datasource(name).options;
      const isSet = (path: string): boolean => lookUpParam(job.params, path) !== undefined;
      if (paramPaths(operate.script).every(isSet)) statements = renderStatements(operate.script, job.params);
    });
    if (unknown.length > 0 || !inherited || statements.length === 0) break;
    found.push(...diagnosticsOf(() => found.push(...translate(statements, inherited ?? {}).warnings)));
    if (operate.kind === 'SqlQuery' && operate.saveAs) break;
  }
  return found;
}
