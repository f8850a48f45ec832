import type { Config } from '../config/config.js';
import { type Diagnostic, diagnosticsOf, unlessInvalid } from '../diagnostics/errors.js';
import type { Job } from '../job/job.js';
import { paramPaths, renderStatements } from '../sql/dsl.js';
import { lookUpParam } from '../sql/params.js';
import { jobScope } from './job-scope.js';
import { translator } from './translate.js';

/** The errors and warnings from translating a job's SQL. It stops at the first operate that needs a full plan. */
export function checkTranslation(job: Job, config: Config | undefined): Diagnostic[] {
  const found: Diagnostic[] = [];
  const { parallelism } = job.options;
  const settings = { ...unlessInvalid(() => config?.flinkSettings()), ...job.configuration };
  if (parallelism) settings['parallelism.default'] = String(parallelism);
  const translate = translator({
    ...jobScope(job, config),
    settings,
    hasLegacyTables: false,
    relation: () => undefined,
  });
  const isSet = (path: string): boolean => lookUpParam(job.params, path) !== undefined;
  for (const operate of job.operates) {
    if (operate.kind === 'CreateTable' || operate.kind === 'DataSync') break;
    if (operate.kind !== 'ExecuteSql' && operate.kind !== 'SqlQuery') continue;
    const name = operate.kind === 'ExecuteSql' ? operate.dataSource : undefined;
    const { script } = operate;
    const inherited = name === undefined ? {} : unlessInvalid(() => config?.datasource(name).options);
    const statements = unlessInvalid(() =>
      paramPaths(script).every(isSet) ? renderStatements(script, job.params) : [],
    );
    if (!inherited || !statements?.length) break;
    found.push(...diagnosticsOf(() => found.push(...translate(statements, inherited).warnings)));
    if (operate.kind === 'SqlQuery' && operate.saveAs) break;
  }
  return found;
}
