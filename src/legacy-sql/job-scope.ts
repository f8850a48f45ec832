import type { Config } from '../config/config.js';
import { type Diagnostic, unlessInvalid, warningAt } from '../diagnostics/errors.js';
import type { Job } from '../job/job.js';
import type { Scope } from './syntax/scope.js';
import { vendorSettingWarning } from './vendor-settings.js';

/** The part of a scope that is the same for the whole job. Without a config, every datasource is assumed to exist. */
export function jobScope(job: Job, config: Config | undefined): Pick<Scope, 'ownJars' | 'hasBrokers' | 'scripts'> {
  return {
    ownJars:
      !!job.options.classpaths?.length ||
      !!job.jar ||
      ['flink.dependencies', 'flink.jobs.default.jar', 'sql-gateway.url'].some((key) => config?.isSet(key)),
    hasBrokers: (name) =>
      !config || !!unlessInvalid(() => config.datasource(name).options['properties.bootstrap.servers']),
    scripts: () =>
      job.operates.flatMap((each) =>
        each.kind === 'ExecuteSql' || each.kind === 'SqlQuery' ? [each.script.text] : [],
      ),
  };
}

/** Warnings for the job's settings that only a vendor's Flink knows. */
export function settingWarnings(job: Job, config: Config | undefined): Diagnostic[] {
  const keys = Object.keys(unlessInvalid(() => config?.flinkSettings()) ?? {});
  return [...new Set([...keys, ...Object.keys(job.configuration)])].flatMap((key) => {
    const message = vendorSettingWarning(key);
    return message ? [warningAt(message, config?.positionOf(key) ?? job.position)] : [];
  });
}
