import type { Position } from '../../diagnostics/errors.js';
import { nameQuoter } from '../../sql/quoting.js';
import { type Statement, classify } from '../../sql/split.js';
import type { PlanContext } from '../steps/plan-context.js';
import { type SessionState, afterStep } from '../steps/session-state.js';
import type { FlinkStep, Step } from '../steps/step.js';
import { withHiveCount } from './hive-count.js';

/** SQL that we write. All of it points to the operate that it stands for. */
export function generated(text: string, position: Position): Statement {
  return { text, kind: classify(text), positionAt: () => position };
}

/** An operate's steps, led into its `catalog` and back: each operate starts in the default catalog. */
export function inCatalog(
  { catalog, position }: { readonly catalog?: string; readonly position: Position },
  context: PlanContext,
  planners: readonly ((session: SessionState) => Step)[],
): Step[] {
  const quote = nameQuoter(context.config);
  const steps: Step[] = [];
  let session = context.session;
  const use = (what: string): FlinkStep => ({
    kind: 'flink',
    statement: generated(`USE ${what}`, position),
    incidental: true,
  });
  const add = (step: Step): void => {
    steps.push(step);
    session = afterStep(session, step);
  };

  if (catalog && catalog !== session.defaultCatalog) add(use(`CATALOG ${quote(catalog)}`));
  for (const planner of planners) {
    const step = planner(session);
    add(step.kind === 'flink' ? { ...step, statement: withHiveCount(step.statement, context.job, session) } : step);
  }
  if (session.catalog !== session.defaultCatalog) {
    add(use(`${quote(session.defaultCatalog)}.${quote(session.defaultDatabase)}`));
  }
  return steps;
}
