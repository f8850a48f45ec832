import { basename } from 'node:path';
import { type Diagnostic, InputError } from '../../diagnostics/errors.js';
import { didYouMean } from '../../diagnostics/near-miss.js';
import { essentialFeature, hologresOptionNames, isSupportedOption } from '../../flink/connectors/hologres-options.js';
import { joinTexts, sliceText } from '../../sql/mapped-text.js';
import type { Statement } from '../../sql/split.js';
import { pathAt } from '../../sql/token-lists.js';
import { type Token, endOf, keywordOf, significantTokens, unquote } from '../../sql/tokenizer.js';
import type { PlanContext } from '../steps/plan-context.js';
import { type SessionState, findTable } from '../steps/session-state.js';
import type { FlinkStep } from '../steps/step.js';

/** The action itself, or one of the newer names, with which the default is to update. */
const settlesConflicts = /^(mutatetype|insertorupdate|sink\.(?!parallelism|distribution-key|shard-count))/i;

/**
 * A hologres table without the options that the connector cannot honour. Each adds to `warnings`, or is an error if the
 * job's rows would depend on it. Any other step is left as it is.
 */
export function planHologresTable(step: FlinkStep, { classpath }: PlanContext, warnings: Diagnostic[]): FlinkStep {
  if (step.table?.datasource.options.connector !== 'hologres' || hasVendorJar(classpath)) return step;
  const { options } = step.table.datasource;
  let { statement } = step;
  for (const [name, value] of Object.entries(options).filter(([key]) => !isSupportedOption(key))) {
    const tokens = significantTokens(statement.text);
    const at = tokens.findLastIndex(
      (token, index) => token.kind === 'string' && unquote(token) === name && tokens[index + 1]?.text === '=',
    );
    // It comes through LIKE, from a table that has lost it already.
    if (at < 0) continue;
    const position = statement.positionAt(tokens[at].start);
    const feature = essentialFeature(name, value);
    if (feature) throw new InputError(`"${name}" asks for ${feature}, which the hologres connector lacks.`, position);
    const message = `The hologres connector cannot honour "${name}", and runs without it.`;
    warnings.push({ severity: 'warning', message: message + didYouMean(name, hologresOptionNames), position });
    statement = withoutOption(statement, tokens, at);
  }
  return { ...step, statement };
}

/** The vendor has changed what happens by default to a key that is stored, and a script does not say which it meant. */
export function conflictWarnings(
  statement: Statement,
  session: SessionState,
  classpath: readonly string[],
): Diagnostic[] {
  if (!['insert', 'statement-set'].includes(statement.kind) || hasVendorJar(classpath)) return [];
  return significantTokens(statement.text).flatMap((token, at, tokens): Diagnostic[] => {
    const table = keywordOf(token) === 'INTO' ? findTable(session, pathAt(tokens, at + 1)) : undefined;
    if (table?.datasource.options.connector !== 'hologres' || table.primaryKey.length === 0) return [];
    if (Object.keys(table.datasource.options).some((name) => settlesConflicts.test(name))) return [];
    const message =
      `Table ${table.path.at(-1)} has no "mutateType", so a row whose key is stored already is dropped. ` +
      'Set it to insertOrUpdate, or to insertOrIgnore if that is what you want.';
    return [{ severity: 'warning', message, position: statement.positionAt(tokens[at + 1].start) }];
  });
}

/** Our connector then gives way to it. */
function hasVendorJar(classpath: readonly string[]): boolean {
  return classpath.some((jar) => /connector-hologres|hologres-connector/i.test(basename(jar)));
}

function withoutOption(statement: Statement, tokens: readonly Token[], key: number): Statement {
  const isLast = tokens[key + 3]?.text !== ',';
  const start = isLast && tokens[key - 1].text === ',' ? tokens[key - 1].start : tokens[key].start;
  const end = isLast ? endOf(tokens[key + 2] ?? tokens[key + 1]) : (tokens[key + 4]?.start ?? statement.text.length);
  return { ...statement, ...joinTexts([sliceText(statement, 0, start), sliceText(statement, end)]) };
}
