import { isBatch } from '../flink/settings/flink-settings.js';
import type { PartTag } from '../flink/state/job-tag.js';
import type { JobText } from '../job/job-text.js';
import { openJob } from '../plan/loaded-job.js';
import type { Starter } from '../resident/background.js';
import type { LoadOptions, PlanOptions } from '../run/api-types.js';
import type { Run } from '../run/context/run.js';
import type { Supervisor } from '../run/context/supervisor.js';
import { SupervisedLaunch } from '../run/supervised-launch.js';

export interface DetachRequest {
  readonly source: JobText;
  readonly loadOptions: LoadOptions;
  readonly options: Omit<PlanOptions, 'reporter'>;
  /** Answer with the INSERTs once the job is checked, and wait for a `takeover` before the first write. */
  readonly gated: boolean;
}

export type Checked = readonly PartTag[];

/** The life of a process that `--detach` or `deploy` has started. Its last answer is the job's status. */
export async function launchDetached(request: DetachRequest, starter: Starter, exit: () => never): Promise<void> {
  const { reporter, signal } = starter;
  const job = await openJob(request.source, request.loadOptions);
  async function gate({ version }: Run): Promise<Supervisor['takeover']> {
    await starter.answer(version.inserts satisfies Checked, { last: false });
    return starter.request<Supervisor['takeover']>();
  }
  const launch = new SupervisedLaunch(
    job,
    { ...request.options, reporter, signal },
    {
      gate: request.gated ? gate : undefined,
      async checked(run, self) {
        // Its last operate may start hours from now. A machine that deploys to a cluster may be gone by then, so it waits.
        if (isBatch(run.session.settings) && !run.input.cluster) await starter.answer(await self.status());
      },
      async started(run, self) {
        await Promise.all(run.submitted.map(({ job: flinkJob }) => flinkJob.untilRunning(run.tasks.signal)));
        if (run.tasks.signal.aborted) return;
        const status = await self.status();
        if (!needsThisProcess(run)) {
          const left = { ...status, pid: undefined };
          if (!(await self.handOver(left))) return;
          await starter.answer(left);
          // An orderly end would stop the jobs. The gateway ends with this process, and a sync's lock with its connection.
          exit();
        }
        const goesOn = run.submitted.length > 0 || run.followsQuery || run.executed.some(({ kind }) => kind === 'sync');
        if (goesOn) await starter.answer(status);
      },
    },
  );
  await launch.launch();
  await starter.answer(await launch.outcome());
}

function needsThisProcess({ input, submitted, executed, followsQuery }: Run): boolean {
  const direct = executed.some((step) => step.kind === 'sync' && step.engine === 'direct');
  return !input.cluster || submitted.length === 0 || direct || !!followsQuery;
}
