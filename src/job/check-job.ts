import type { Config } from '../config/config.js';
import { dialectNames, dialectOfUrl } from '../databases/dialects.js';
import { type Diagnostic, diagnosticsOf, hasErrors, unlessInvalid } from '../diagnostics/errors.js';
import { checkCondition } from '../sql/condition.js';
import {
  checkDsl,
  type DatabaseSyntax,
  executeSqlSyntax,
  paramPaths,
  renderOptionList,
  renderStatements,
} from '../sql/dsl.js';
import type { SqlSyntax } from '../sql/tokenizer.js';
import type { Script } from '../text/script.js';
import type { Job, Operate } from './job.js';

export function datasourceNames(operate: Operate | { readonly kind: 'Program' | 'Service' }): string[] {
  const names =
    operate.kind === 'DataSync' ? [operate.from, operate.to] : 'dataSource' in operate ? [operate.dataSource] : [];
  return names.filter((name): name is string => Boolean(name));
}

/** The databases that an operate's SQL may be meant for. Without its datasource, that is any of them. */
function possibleSyntaxes(operate: Operate, config: Config | undefined): DatabaseSyntax[] {
  const urls = unlessInvalid(() => datasourceNames(operate).map((name) => config?.datasource(name).options.url));
  const dialect = dialectOfUrl(urls?.join() ?? '');
  return dialect ? [dialect] : dialectNames;
}

function sqlMistakes(script: Script, syntaxes: readonly SqlSyntax[]): Diagnostic[] {
  const readings = [...new Set(syntaxes)].map((syntax) => {
    const found = checkDsl(script, syntax);
    // Only a statement set can fail to split, and only a script without params can be split now.
    if (hasErrors(found) || !/\bstatement\b/i.test(script.text) || paramPaths(script, syntax).length > 0) return found;
    return [...found, ...diagnosticsOf(() => renderStatements(script, {}, syntax))];
  });
  return readings.find((found) => found.length === 0) ?? readings.find((found) => !hasErrors(found)) ?? readings[0];
}

function optionListMistakes(list: Script | undefined): Diagnostic[] {
  if (!list) return [];
  return diagnosticsOf(() => paramPaths(list, 'options').length > 0 || renderOptionList(list, {}));
}

/** The syntaxes that an operate's SQL may be written in. */
export function syntaxesOf(operate: Extract<Operate, { script: Script }>, config: Config | undefined): SqlSyntax[] {
  if (operate.kind === 'Jdbc') return possibleSyntaxes(operate, config);
  if (operate.kind === 'SqlQuery' || !operate.dataSource) return ['flink'];
  return possibleSyntaxes(operate, config).map((database) => executeSqlSyntax(operate.script, database));
}

function scriptMistakes(operate: Operate, config: Config | undefined): Diagnostic[] {
  if ('script' in operate) return sqlMistakes(operate.script, syntaxesOf(operate, config));
  if (operate.kind !== 'DataSync') return [];
  return [
    ...[operate.fromConfig, operate.toConfig].flatMap(optionListMistakes),
    ...operate.columns.flatMap(({ script }) => (script ? checkDsl(script) : [])),
  ];
}

/** The mistakes in a job's conditions and scripts and, given a config, in its datasources. It connects to nothing. */
export function checkJob(job: Job, config?: Config): Diagnostic[] {
  return job.operates.flatMap((operate) => [
    ...(operate.when === undefined ? [] : checkCondition(operate.when, operate.position)),
    ...datasourceNames(operate).flatMap((name) => diagnosticsOf(() => config?.datasource(name, operate.position))),
    ...scriptMistakes(operate, config),
  ]);
}
