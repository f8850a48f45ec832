import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Config } from '../../config/config.js';
import { InputError } from '../../diagnostics/errors.js';
import type { Job } from '../../job/job.js';
import type { PlanContext } from '../steps/plan-context.js';
import { programArguments } from '../steps/program-arguments.js';
import type { LaunchOperate, MainOperate, Steps } from '../steps/step.js';

/** The job's jar, or the default one, whether it exists or not. */
export function jarOf(job: Job, config: Config): string | undefined {
  if (job.jar) return resolve(dirname(job.position.file), job.jar);
  const fallback = config.get('flink.jobs.default.jar');
  return fallback ? resolve(config.directory, fallback) : undefined;
}

/** What a launch runs. A jar's program gets the operates as its argument. A service runs after the operates. */
export function operatesOf(job: Job, config: Config): LaunchOperate[] {
  const { serviceName, mainClass, operates, position } = job;
  const jar = jarOf(job, config);
  if (jar && (serviceName || mainClass || operates.length === 0)) return [{ kind: 'Program', jar, position }];
  if (mainClass)
    throw new InputError(`class="${mainClass}" needs a jar: set jar, or flink.jobs.default.jar.`, position);
  if (serviceName) return [...operates, { kind: 'Service', name: serviceName, position }];
  if (operates.length === 0)
    throw new InputError('The job has nothing to run: no operate, jar or serviceName.', position);
  return [...operates];
}

export function planProgram({ jar, position }: MainOperate & { kind: 'Program' }, context: PlanContext): Steps {
  const { job, config, params, session, untilCaughtUp } = context;
  if (!existsSync(jar)) throw new InputError(`The jar ${jar} does not exist.`, position);
  const { parallelism, fromSavepoint, allowNonRestoredState } = job.options;
  const submission = {
    jar,
    mainClass: job.mainClass ?? (config.get('flink.jobs.default.class') || undefined),
    args: programArguments(job, params),
    parallelism,
    fromSavepoint: fromSavepoint && savepointPath(job, fromSavepoint, !!context.cluster),
    allowNonRestoredState,
    settings: session.settings,
  };
  const warnings = untilCaughtUp ? ["--until-caught-up cannot bound the sources of a jar's own program."] : [];
  return { steps: [{ kind: 'program', submission, position }], warnings };
}

/** Resolves a path against the job file. On a cluster the path is on the cluster's machines, so it is left as it is. */
export function savepointPath(job: Job, path: string, onCluster: boolean): string {
  return onCluster || /^[a-z][a-z\d+.-]+:/i.test(path) ? path : resolve(dirname(job.position.file), path);
}

export function planService({ name, position }: MainOperate & { kind: 'Service' }, { config }: PlanContext): Steps {
  const folders = [...new Set([resolve(dirname(position.file), 'services'), resolve(config.directory, 'services')])];
  const module = folders
    .flatMap((folder) => ['js', 'mjs', 'cjs'].map((extension) => join(folder, `${name}.${extension}`)))
    .find((file) => existsSync(file));
  if (module) return { steps: [{ kind: 'service', module, position }] };
  throw new InputError(
    `serviceName="${name}" needs a jar, or the module ${name}.js, .mjs or .cjs in ${folders.join(' or ')}.`,
    position,
  );
}
