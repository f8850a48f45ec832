import { scryptSync } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { dirname, extname, join, relative, resolve, sep } from 'node:path';
import type { Config } from '../config/config.js';
import { unlessInvalid } from '../diagnostics/errors.js';
import type { Job } from '../job/job.js';
import type { JobText } from '../job/job-text.js';
import type { Options } from '../sql/option-list.js';
import { digest } from '../text/digest.js';
import { jarsIn } from '../toolchain/spawn-java.js';
import type { PlanInput } from './steps/plan-context.js';
import type { PlannedOperate, Step } from './steps/step.js';

/** JOBS_LAUNCH_HOME. */
export function homeOf(config: Config): string {
  return resolve(process.env.JOBS_LAUNCH_HOME || join(config.directory, '.jobs-launch'));
}

/** The `pipeline.name`, or else the file's path relative to the properties, less its extension. Then `@environment`. */
export function nameOf(job: Job, source: JobText, config: Config, environment?: string): string {
  const path = relative(config.directory, resolve(source.file));
  const within = path.startsWith('..') ? relative(dirname(path), path) : path;
  const fromFile = within.slice(0, within.length - extname(within).length).replaceAll(sep, '/');
  const name =
    job.configuration['pipeline.name'] ?? (source.file === '<arguments>' ? `json-${digest(source.text, 8)}` : fromFile);
  return environment ? `${name}@${environment}` : name;
}

/**
 * A hash of everything that decides what a launch does. It leaves out what differs between two checkouts or two days:
 * paths, positions, and what a sync has sampled.
 */
export function planHash(planned: readonly PlannedOperate[], settings: Options, input: PlanInput): string {
  const { job, config, engine, untilCaughtUp, classpath } = input;
  const stepOf = (step: Step): unknown => {
    if (step.kind === 'flink') return step.statement.text;
    if (step.kind === 'program') return [fileHash(step.submission.jar), step.submission.mainClass];
    if (step.kind === 'service') return [fileHash(step.module), optionsOf(() => config.withPrefix('datasource.'))];
    return step.kind === 'sync' ? [step.plan.name, step.engine] : step.kind;
  };
  const used = job.operates.flatMap((operate) =>
    operate.kind === 'DataSync' ? [operate.from, operate.to] : ('dataSource' in operate && operate.dataSource) || [],
  );
  const { params, serviceName, options, operates } = job;
  const content = [
    [params, serviceName, { ...options, classpaths: undefined }, operates, engine, untilCaughtUp],
    optionsOf(() => settings),
    used.map((name) => optionsOf(() => config.datasource(name).options)),
    operates.some(({ kind }) => kind === 'DataSync') && ownSyncSettings(config),
    planned.map(({ steps }) => steps.map(stepOf)),
    jarsIn(classpath).map(fileHash),
  ];
  const plain = (key: string, value: unknown): unknown =>
    typeof value === 'bigint' ? String(value) : isPosition(key, value) ? undefined : value;
  return digest(JSON.stringify(content, plain), 64);
}

function optionsOf(read: () => Options): [string, string][] {
  return Object.entries(unlessInvalid(read) ?? {}).sort();
}

/** Leaves out the defaults, because a new release may add some. */
function ownSyncSettings(config: Config): unknown {
  return optionsOf(() => config.withPrefix('data.sync.')).filter(([key]) => config.isSet(`data.sync.${key}`));
}

function isPosition(key: string, value: unknown): boolean {
  return (key === 'position' || key === 'anchors') && typeof value === 'object';
}

function fileHash(path: string): string {
  return statSync(path).isFile() ? digest(readFileSync(path)) : '';
}

/** The published form of a plan's hash. A plan contains passwords, so a slow hash protects them from guessing. */
export function fingerprintOf(hash: string): string {
  return scryptSync(hash, 'jobs-launch/1', 12).toString('hex');
}
