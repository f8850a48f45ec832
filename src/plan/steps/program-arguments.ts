import type { Job, Operate } from '../../job/job.js';
import type { Params } from '../../sql/params.js';

/** The one JSON argument that a flink-jobs program reads, or no argument if that JSON would be empty. */
export function programArguments(job: Job, params: Params): string[] {
  const quoted = (text: string): string => (/^[^\s,=']+$/.test(text) ? text : `'${text.replaceAll("'", "''")}'`);
  const configuration = Object.entries(job.configuration).map(([key, value]) => `${quoted(key)}=${quoted(value)}`);
  const document = {
    serviceName: job.serviceName,
    runtimeMode: job.runtimeMode,
    configuration: configuration.length > 0 ? configuration.join(',') : undefined,
    params: Object.keys(params).length > 0 ? params : undefined,
    operates: job.operates.length > 0 ? job.operates.map(operateArgument) : undefined,
  };
  const json = JSON.stringify(document, (_key, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
  return json === '{}' ? [] : [json];
}

function operateArgument({ kind, ...fields }: Operate): object {
  return { type: kind, ...(withoutPositions(fields) as object) };
}

function withoutPositions(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutPositions);
  if (typeof value !== 'object' || value === null) return value;
  if ('text' in value) return value.text;
  const fields = Object.entries(value).filter(([key]) => key !== 'position');
  return Object.fromEntries(fields.map(([key, item]) => [key, withoutPositions(item)]));
}
