import { type Diagnostic, warningAt } from '../../diagnostics/errors.js';
import { bitmapFunctions, bitmapMention } from '../../flink/connectors/own.js';
import type { Job, Operate } from '../../job/job.js';
import type { Statement } from '../../sql/split.js';
import { isName } from '../../sql/token-lists.js';
import { significantTokens, unquote } from '../../sql/tokenizer.js';
import type { PlanContext } from '../steps/plan-context.js';
import { afterStep } from '../steps/session-state.js';
import { optionPairsIn } from '../steps/sql-names.js';
import type { FlinkStep, Step, Steps } from '../steps/step.js';
import { conflictWarnings, planHologresTable } from './hologres-table.js';
import { generated } from './in-catalog.js';

/** Adds to an operate's steps the declarations of our own functions, and the warnings about our own connectors. */
export function withConnectorSteps(planned: Steps, context: PlanContext): Steps {
  const warnings: Diagnostic[] = [];
  const declared = new Set<string>();
  let { session } = context;
  const steps = planned.steps.flatMap((step): Step[] => {
    if (step.kind !== 'flink') return [step];
    const functions = bitmapCalls(step.statement, context.job).filter((name) => !declared.has(name));
    for (const name of functions) declared.add(name);
    session = afterStep(session, step);
    warnings.push(...partitionWarnings(step.statement, context), ...conflictWarnings(step.statement, session, context));
    return [...functions.map((name) => declaration(name, step)), planHologresTable(step, context, warnings)];
  });
  return { ...planned, steps, placedWarnings: [...(planned.placedWarnings ?? []), ...warnings] };
}

/** The bitmap functions that a statement calls, except those that the job declares itself. */
function bitmapCalls({ text }: Statement, job: Job): string[] {
  if (!bitmapMention.test(text)) return [];
  const called = significantTokens(text)
    .filter((token, at, tokens) => isName(token) && tokens[at + 1]?.text === '(' && tokens[at - 1]?.text !== '.')
    .map((token) => unquote(token).toUpperCase());
  return Object.keys(bitmapFunctions).filter((name) => {
    const own = new RegExp(`\\bFUNCTION\\s+(IF\\s+NOT\\s+EXISTS\\s+)?[\\w.\`]*\\b${name}\\b`, 'i');
    const declares = (operate: Operate): boolean => operate.kind === 'ExecuteSql' && own.test(operate.script.text);
    return called.includes(name) && !job.operates.some(declares);
  });
}

function declaration(name: string, { statement }: FlinkStep): FlinkStep {
  const text = `CREATE TEMPORARY SYSTEM FUNCTION IF NOT EXISTS ${name} AS '${bitmapFunctions[name]}'`;
  return { kind: 'flink', statement: generated(text, statement.positionAt(0)), incidental: true };
}

/** Flink 1.20 silently ignores the hint. A cluster's release is known here only if `flink.version` gives it. */
function partitionWarnings(statement: Statement, { cluster }: PlanContext): Diagnostic[] {
  if (!/\/\*\+[^]*\bLOOKUP\s*\([^]*'shuffle'/i.test(statement.text)) return [];
  if (cluster?.release === '2.2') return [];
  const message =
    'Only Flink 2 can partition a lookup join. On Flink 1.20 the rows are the same, but each subtask may cache every key.';
  return optionPairsIn(statement.text)
    .filter(({ key, value }) => key === 'shuffle' && value.toLowerCase() === 'true')
    .map(({ token }) => warningAt(message, statement.positionAt(token.start)));
}
