import type { BshOperate } from '../../job/job.js';
import { lookUpParam } from '../../sql/params.js';
import type { PlanContext } from '../steps/plan-context.js';
import type { Steps } from '../steps/step.js';

/** A var's `value` names a param. If there is no such param, the text of `value` is used. */
export function planBsh({ vars, java }: BshOperate, { params }: PlanContext): Steps {
  const variables = vars.map(({ name, value = name }) => [name, lookUpParam(params, value) ?? value] as const);
  return { steps: [{ kind: 'script', java, variables: Object.fromEntries(variables) }] };
}
