import { plan as planJob } from '../../index.js';
import type { Output } from '../output/output.js';
import { formatPlanSql, formatPlanText } from '../output/plan-format.js';
import type { JobOptions } from './job-options.js';
import { openJob } from './open-job.js';

interface PlanCommandOptions extends JobOptions {
  readonly format?: 'text' | 'sql' | 'html';
}

export async function plan(file: string, options: PlanCommandOptions, output: Output): Promise<number> {
  const job = await openJob(file, options, output);
  const { engine, untilCaughtUp, fresh } = options;
  const planned = await planJob(job, { engine, untilCaughtUp, fresh, reporter: output });
  if (options.json) output.document(planned);
  else if (options.format === 'html') output.result((await import('../plan-page/page.js')).formatPlanHtml(planned));
  else output.result(options.format === 'sql' ? formatPlanSql(planned) : formatPlanText(planned));
  return 0;
}
