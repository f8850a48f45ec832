import { basename } from 'node:path';
import { type Diagnostic, InputError, warningAt } from '../../diagnostics/errors.js';
import { didYouMean } from '../../diagnostics/near-miss.js';
import { essentialFeature, hologresOptionNames, isSupportedOption } from '../../flink/connectors/hologres-options.js';
import { joinTexts, sliceText } from '../../sql/mapped-text.js';
import type { Statement } from '../../sql/split.js';
import { pathAt } from '../../sql/token-lists.js';
import { endOf, keywordOf, significantTokens, type Token, unquote } from '../../sql/tokenizer.js';
import type { PlanContext } from '../steps/plan-context.js';
import { findTable, type SessionState } from '../steps/session-state.js';
import type { FlinkStep } from '../steps/step.js';

/** Options that decide what a duplicate key does. With any of the newer `sink.` options, the default is to update. */
const settlesConflicts = /^(mutatetype|insertorupdate|sink\.(?!parallelism|distribution-key|shard-count))/i;

/**
 * Removes from a hologres table the options that our connector does not support. Each one adds a warning, or is an
 * error if it would change the job's rows. Any other step is returned as it is.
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
    // The option is inherited through LIKE, and has already been removed from that table.
    if (at < 0) continue;
    const position = statement.positionAt(tokens[at].start);
    const feature = essentialFeature(name, value);
    if (feature) throw new InputError(`"${name}" asks for ${feature}, which the hologres connector lacks.`, position);
    const message = `The hologres connector cannot honour "${name}", and runs without it.`;
    warnings.push(warningAt(message + didYouMean(name, hologresOptionNames), position));
    statement = withoutOption(statement, tokens, at);
  }
  return { ...step, statement };
}

/** The vendor has changed the default for a duplicate key, and we cannot tell which default a script expects. */
export function conflictWarnings(
  statement: Statement,
  session: SessionState,
  { classpath }: PlanContext,
): Diagnostic[] {
  if (!['insert', 'statement-set'].includes(statement.kind) || hasVendorJar(classpath)) return [];
  return significantTokens(statement.text).flatMap((token, at, tokens): Diagnostic[] => {
    const table = keywordOf(token) === 'INTO' ? findTable(session, pathAt(tokens, at + 1)) : undefined;
    if (table?.datasource.options.connector !== 'hologres' || table.primaryKey.length === 0) return [];
    if (Object.keys(table.datasource.options).some((name) => settlesConflicts.test(name))) return [];
    const message =
      `Table ${table.path.at(-1)} has no "mutateType", so a row whose key is stored already is dropped. ` +
      'Set it to insertOrUpdate, or to insertOrIgnore if that is what you want.';
    return [warningAt(message, statement.positionAt(tokens[at + 1].start))];
  });
}

/** The vendor's own connector is used in place of ours if it is on the classpath. */
function hasVendorJar(classpath: readonly string[]): boolean {
  return classpath.some((jar) => /connector-hologres|hologres-connector/i.test(basename(jar)));
}

function withoutOption(statement: Statement, tokens: readonly Token[], key: number): Statement {
  const isLast = tokens[key + 3]?.text !== ',';
  const start = isLast && tokens[key - 1].text === ',' ? tokens[key - 1].start : tokens[key].start;
  const end = isLast ? endOf(tokens[key + 2] ?? tokens[key + 1]) : (tokens[key + 4]?.start ?? statement.text.length);
  return { ...statement, ...joinTexts([sliceText(statement, 0, start), sliceText(statement, end)]) };
}
