import { relative } from 'node:path';
import stringWidth from 'string-width';
import { findConfigFiles } from '../../config/config-files.js';
import type { Config } from '../../config/config.js';
import { InputError, diagnosticsOf, formatDiagnostic } from '../../diagnostics/errors.js';
import { findJobFiles } from '../../job/find-job-files.js';
import { configFor } from '../../manage/project.js';
import type { LoadedJob } from '../../plan/api-types.js';
import { contentsOf } from '../../plan/loaded-job.js';
import { type Project, checkProjects } from '../../project/doctor/doctor.js';
import { type Finding, failures, hasFailure } from '../../project/doctor/finding.js';
import { formatCount } from '../../text/quantities.js';
import type { Output } from '../output/output.js';
import { type ConfigOptions, propertySources } from './job-options.js';
import { openJob } from './open-job.js';

/** The jobs in and below the working directory that read its properties. */
function jobsOfProject(config: Config, { config: files, env: environment }: ConfigOptions): string[] {
  const found: string[] = [];
  if (config.files.length > 0 && relative('.', config.directory) === '')
    diagnosticsOf(() => found.push(...findJobFiles(['.'])));
  return found.filter((jobFile) => {
    let own: string[] = [];
    diagnosticsOf(() => (own = findConfigFiles({ jobFile, files, environment })));
    return own.join() === config.files.join();
  });
}

function byConfig(jobs: readonly LoadedJob[]): Project[] {
  const projects = new Map<string, Project>();
  for (const job of jobs) {
    const { config } = contentsOf(job);
    const project = projects.get(config.files.join()) ?? { config, jobs: [], allDatasources: false };
    projects.set(config.files.join(), { ...project, jobs: [...project.jobs, job] });
  }
  return [...projects.values()];
}

function formatFindings(findings: readonly Finding[]): string {
  const width = Math.min(Math.max(...findings.map(({ check }) => stringWidth(check))), 32);
  const lines = findings.flatMap(({ subject, check, status, detail = '', fix, position }, index) => {
    const heading = subject === findings[index - 1]?.subject ? [] : [`${index > 0 ? '\n' : ''}${subject}`];
    const label = `  ${(status === 'failed' ? 'FAILED' : status).padEnd(7)}  ${check}${' '.repeat(Math.max(width - stringWidth(check), 0))}`;
    const place = position && { ...position, file: relative('.', position.file) };
    const text = [formatDiagnostic({ message: detail, position: place }), ...(fix ? [`Fix: ${fix}`] : [])].join('\n');
    return [...heading, `${label}  ${text.replaceAll('\n', `\n${' '.repeat(width + 13)}`)}`.trimEnd()];
  });
  const count = (status: Finding['status']): number => findings.filter((finding) => finding.status === status).length;
  return `${lines.join('\n')}\n\n${count('ok')} passed, ${count('failed')} failed, ${formatCount(count('warning'), 'warnings')}.`;
}

export async function doctor(paths: readonly string[], options: ConfigOptions, output: Output): Promise<number> {
  const config = paths.length === 0 ? configFor(propertySources(options)) : undefined;
  if (config) output.hide(config.secrets);
  const jobs: LoadedJob[] = [];
  const unread: Finding[] = [];
  for (const file of config ? jobsOfProject(config, options) : findJobFiles(paths)) {
    try {
      jobs.push(await openJob(file, options, output));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const outcomes = failures('file', error, 'Correct the file at that place.');
      unread.push(...outcomes.map((outcome) => ({ subject: `Job ${file}`, ...outcome })));
    }
  }
  if (jobs.length === 0) for (const warning of config?.warnings ?? []) output.diagnostic(warning);
  if (config?.files.length === 0) output.info('There is no flink-jobs.properties here or above. Name one with -c.');
  const projects = config ? [{ config, jobs, allDatasources: true }] : byConfig(jobs);
  const findings = [...(await checkProjects(projects, output)), ...unread];
  const failed = hasFailure(findings);
  if (options.json) output.document({ status: failed ? 'failed' : 'done', findings });
  else output.result(formatFindings(findings));
  return failed ? 1 : 0;
}
