import type { Diagnostic } from '../../diagnostics/errors.js';
import { bitmapFunctions, bitmapMention } from '../../flink/connectors/own.js';
import type { Job } from '../../job/job.js';
import type { Statement } from '../../sql/split.js';
import { isName } from '../../sql/token-lists.js';
import { significantTokens, unquote } from '../../sql/tokenizer.js';
import type { PlanContext } from '../steps/plan-context.js';
import { afterStep } from '../steps/session-state.js';
import { optionPairsIn } from '../steps/sql-names.js';
import type { FlinkStep, Step, Steps } from '../steps/step.js';
import { conflictWarnings, planHologresTable } from './hologres-table.js';
import { generated } from './in-catalog.js';

/** An operate's steps with what our own connectors and functions add: declarations, and warnings. */
export function withConnectorSteps(planned: Steps, context: PlanContext): Steps {
  const warnings: Diagnostic[] = [];
  const declared = new Set<string>();
  let { session } = context;
  const steps = planned.steps.flatMap((step): Step[] => {
    if (step.kind !== 'flink') return [step];
    const functions = bitmapCalls(step.statement, context.job).filter((name) => !declared.has(name));
    for (const name of functions) declared.add(name);
    session = afterStep(session, step);
    warnings.push(
      ...partitionWarnings(step.statement, context),
      ...conflictWarnings(step.statement, session, context.classpath),
    );
    return [...functions.map((name) => declaration(name, step)), planHologresTable(step, context, warnings)];
  });
  if (warnings.length === 0) return { ...planned, steps };
  return { ...planned, steps, placedWarnings: [...(planned.placedWarnings ?? []), ...warnings] };
}

/** A function that the job declares itself stays its own. */
function bitmapCalls({ text }: Statement, job: Job): string[] {
  if (!bitmapMention.test(text)) return [];
  const called = significantTokens(text)
    .filter((token, at, tokens) => isName(token) && tokens[at + 1]?.text === '(' && tokens[at - 1]?.text !== '.')
    .map((token) => unquote(token).toUpperCase());
  return Object.keys(bitmapFunctions).filter((name) => {
    const own = new RegExp(`\\bFUNCTION\\s+(IF\\s+NOT\\s+EXISTS\\s+)?[\\w.\`]*\\b${name}\\b`, 'i');
    return (
      called.includes(name) &&
      !job.operates.some((operate) => operate.kind === 'ExecuteSql' && own.test(operate.script.text))
    );
  });
}

function declaration(name: string, { statement }: FlinkStep): FlinkStep {
  const text = `CREATE TEMPORARY SYSTEM FUNCTION IF NOT EXISTS ${name} AS '${bitmapFunctions[name]}'`;
  return { kind: 'flink', statement: generated(text, statement.positionAt(0)), incidental: true };
}

/** Flink 1.20 accepts the hint and says nothing. A cluster's release is known here only if `flink.version` gives it. */
function partitionWarnings(statement: Statement, { cluster }: PlanContext): Diagnostic[] {
  if (!/\/\*\+[^]*\bLOOKUP\s*\([^]*'shuffle'/i.test(statement.text)) return [];
  if (cluster?.release === '2.2') return [];
  return optionPairsIn(statement.text)
    .filter(({ key, value }) => key === 'shuffle' && value.toLowerCase() === 'true')
    .map(({ token }) => ({
      severity: 'warning',
      message:
        'Only Flink 2 can partition a lookup join. On Flink 1.20 the rows are the same, but each subtask may cache every key.',
      position: statement.positionAt(token.start),
    }));
}
