import type { Config } from '../config/config.js';
import { type Diagnostic, diagnosticsOf } from '../diagnostics/errors.js';
import type { Job } from '../job/job.js';
import type { Scope } from './syntax/scope.js';
import { vendorSettingWarning } from './vendor-settings.js';

/** The part of a scope that holds for a whole job. Without a config, no datasource is missed. */
export function jobScope(job: Job, config: Config | undefined): Pick<Scope, 'ownJars' | 'hasBrokers' | 'scripts'> {
  return {
    ownJars:
      !!job.options.classpaths?.length ||
      !!job.jar ||
      ['flink.dependencies', 'flink.jobs.default.jar', 'sql-gateway.url'].some((key) => config?.isSet(key)),
    hasBrokers(name) {
      let found = !config;
      diagnosticsOf(() => (found ||= !!config?.datasource(name).options['properties.bootstrap.servers']));
      return found;
    },
    scripts: () =>
      job.operates.flatMap((each) =>
        each.kind === 'ExecuteSql' || each.kind === 'SqlQuery' ? [each.script.text] : [],
      ),
  };
}

/** Of the job's settings, those that only a vendor's Flink knows. */
export function settingWarnings(job: Job, config: Config | undefined): Diagnostic[] {
  let keys: string[] = [];
  diagnosticsOf(() => (keys = Object.keys(config?.flinkSettings() ?? {})));
  return [...new Set([...keys, ...Object.keys(job.configuration)])].flatMap((key) => {
    const message = vendorSettingWarning(key);
    return message ? [{ severity: 'warning', message, position: config?.positionOf(key) ?? job.position }] : [];
  });
}
