import type { Config } from '../config/config.js';
import { type Diagnostic, type Position, unlessInvalid, warningAt } from '../diagnostics/errors.js';
import { nearMiss } from '../diagnostics/near-miss.js';
import { parseCondition } from '../sql/condition.js';
import { type DslNode, type DslSyntax, parseDsl } from '../sql/dsl-parser.js';
import { scriptText } from '../sql/mapped-text.js';
import { pathPrefixes } from '../sql/params.js';
import { positionIn, type Script } from '../text/script.js';
import { syntaxesOf } from './check-job.js';
import type { Job, Operate } from './job.js';

interface ParamUse {
  readonly path: string;
  readonly place: () => Position;
  /** What happens if the param has no value, as part of a warning. Absent if the param is optional here. */
  readonly outcome?: string;
}

export interface UnsetParams {
  readonly warnings: Diagnostic[];
  /** The unset params that only fragments and conditions use, and that do not look like a typo. */
  readonly optional: string[];
}

function usesInScript(script: Script | undefined, syntaxes: () => readonly DslSyntax[]): ParamUse[] {
  if (!script || !/[:#]/.test(script.text)) return [];
  for (const syntax of syntaxes()) {
    const usesIn = (node: DslNode, optional: boolean): ParamUse[] => {
      const place = (): Position => positionIn(script, node.start);
      if (node.kind === 'fragment') {
        const tested = (node.condition?.paths ?? []).map((path) => ({ path, place }));
        return [...tested, ...node.children.flatMap((child) => usesIn(child, true))];
      }
      if (node.kind !== 'param') return [];
      const outcome = node.pasted || syntax === 'options' ? 'the job needs' : 'it is null without';
      return [{ path: node.path, place, outcome: optional ? undefined : outcome }];
    };
    const nodes = unlessInvalid(() => parseDsl(scriptText(script), syntax));
    if (nodes) return nodes.flatMap((node) => usesIn(node, false));
  }
  return [];
}

function usesOf(operate: Operate, config: Config | undefined): ParamUse[] {
  const { when, position } = operate;
  const place = (): Position => position;
  const tested = when === undefined ? [] : (unlessInvalid(() => parseCondition(when, place).paths) ?? []);
  const inScripts =
    operate.kind === 'DataSync'
      ? [
          ...[operate.fromConfig, operate.toConfig].flatMap((list) => usesInScript(list, () => ['options'])),
          ...operate.columns.flatMap(({ script }) => usesInScript(script, () => ['flink'])),
        ]
      : 'script' in operate
        ? usesInScript(operate.script, () => syntaxesOf(operate, config))
        : [];
  return [
    ...tested.map((path) => ({ path, place })),
    ...inScripts.map((use) => (tested.includes(use.path) ? { ...use, outcome: undefined } : use)),
  ];
}

/** The params that a job reads, and that neither `<params>`, nor `given`, nor an earlier `saveAs` sets. */
export function unsetParams(job: Job, given: readonly string[], config?: Config): UnsetParams {
  const known = new Set([...Object.keys(job.params), ...given]);
  const unused = new Set(known);
  const unset = new Map<string, ParamUse>();
  const savers = new Map<string, Operate>();
  for (const operate of job.operates) {
    for (const use of usesOf(operate, config)) {
      const names = pathPrefixes(use.path);
      for (const name of names) unused.delete(name);
      if (names.some((name) => known.has(name))) continue;
      if (!unset.has(names[0]) || (use.outcome && !unset.get(names[0])?.outcome)) unset.set(names[0], use);
    }
    // A var that names no param is a literal text, so it is never unset.
    if (operate.kind === 'Bsh')
      for (const { name, value = name } of operate.vars) unused.delete(pathPrefixes(value)[0]);
    if (!operate.saveAs) continue;
    known.add(operate.saveAs);
    unused.add(operate.saveAs);
    if (!savers.has(operate.saveAs)) savers.set(operate.saveAs, operate);
  }

  const result: UnsetParams = { warnings: [], optional: [] };
  for (const [name, { place, outcome }] of unset) {
    const saver = savers.get(name);
    // An optional `maxId` is not reported as a typo for a `minId` that the job also uses.
    const meant = saver ? undefined : nearMiss(name, outcome ? known : unused);
    const advice = meant ? ` Did you mean "${meant}"?` : '';
    const message = saver
      ? `The param "${name}" is used before the operate at line ${saver.position.line} saves it.`
      : `Nothing sets the param "${name}"${outcome ? `, so ${outcome} -p ${name}=<value>` : ''}.${advice}`;
    if (saver || meant || outcome) result.warnings.push(warningAt(message, place()));
    else result.optional.push(name);
  }
  return result;
}
