import type { Position } from '../../diagnostics/errors.js';
import { nameQuoter } from '../../sql/quoting.js';
import { classify, type Statement } from '../../sql/split.js';
import type { PlanContext } from '../steps/plan-context.js';
import { afterStep, type SessionState } from '../steps/session-state.js';
import type { Step } from '../steps/step.js';
import { withHiveCount } from './hive-count.js';

/** A statement that the planner wrote. Every error in it is reported at `position`. */
export function generated(text: string, position: Position): Statement {
  return { text, kind: classify(text), positionAt: () => position };
}

/** Plans an operate's steps between a USE of its `catalog` and a USE of the default one, where each operate starts. */
export function inCatalog(
  { catalog, position }: { readonly catalog?: string; readonly position: Position },
  context: PlanContext,
  planners: readonly ((session: SessionState) => Step)[],
): Step[] {
  const quote = nameQuoter(context.config);
  const steps: Step[] = [];
  let session = context.session;
  const add = (step: Step): void => {
    steps.push(step);
    session = afterStep(session, step);
  };
  const use = (what: string): void =>
    add({ kind: 'flink', statement: generated(`USE ${what}`, position), incidental: true });

  if (catalog && catalog !== session.defaultCatalog) use(`CATALOG ${quote(catalog)}`);
  for (const planner of planners) {
    const step = planner(session);
    add(step.kind === 'flink' ? { ...step, statement: withHiveCount(step.statement, context.job, session) } : step);
  }
  if (session.catalog !== session.defaultCatalog) {
    use(`${quote(session.defaultCatalog)}.${quote(session.defaultDatabase)}`);
  }
  return steps;
}
