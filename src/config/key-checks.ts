import { InputError } from '../diagnostics/errors.js';
import { didYouMean, nearMiss } from '../diagnostics/near-miss.js';
import { columnSettings, fixedKeys, hasDefault, isKnownKey, spellingOf, valueRuleOf } from './keys.js';
import type { Property } from './properties.js';

const ownNamespaces =
  /^(data\.sync|flink|clink|java\.sql|metadata\.getter|sql[-_]gateway|rest|metrics|(source|sink|auto)\.datasource)\./;
const otherFlinkSettings = /^(taskmanager|jobmanager|high-availability|security|sql-client|env)\b/;
const basicOptions = ['connector', 'username', 'password', 'properties.bootstrap.servers', 'scan.startup.mode'];
const prefixes = ['datasource', 'table', 'execution', 'pipeline', 'parallelism'];

/** The value as our code expects it: trimmed, and a fixed word in its right case. Throws if the key cannot take it. */
export function checkedValue({ key, position }: Property, resolved: string): string {
  if (/^(auto\.datasource|datasource\.[^.]+)\.url$/.test(key)) return resolved.trim();
  if (/^(auto\.)?datasource\./.test(key) || !isKnownKey(key)) return resolved;
  const value = resolved.trim();
  const rule = valueRuleOf(key);
  if (rule === undefined || (value === '' && !hasDefault(key))) return value;
  if (typeof rule === 'number') {
    if (/^\d+$/.test(value) && Number(value) <= rule) return value;
    const limit = rule < Number.MAX_SAFE_INTEGER ? ` up to ${rule}` : '';
    throw new InputError(`${key}: expected a whole number${limit}, found "${value}".`, position);
  }
  const word = rule.find((candidate) => candidate.toLowerCase() === value.toLowerCase().replaceAll('_', '-'));
  if (word) return word;
  const problem = `${key}: expected one of ${rule.join(', ')}, found "${value}".`;
  throw new InputError(problem + didYouMean(value, rule), position);
}

function intendedKey(key: string): string | undefined {
  const parts = key.split('.');
  const repairs = [
    ...prefixes.map((prefix) => [prefix, ...parts.slice(1)]).filter(([prefix]) => nearMiss(parts[0], [prefix])),
    ...(parts.length > 3 ? columnSettings.map((setting) => [...parts.slice(0, -1), setting]) : []),
  ];
  const candidates = [...fixedKeys, ...repairs.map((repair) => repair.join('.')).filter(isKnownKey)];
  // Long keys share long prefixes, so only the parts that differ are compared.
  const isClose = (candidate: string): boolean => {
    const [ours, theirs] = [spellingOf(candidate).split('.'), spellingOf(key).split('.')];
    const differing = (a: string[], b: string[]): string => a.filter((part) => !b.includes(part)).join('.');
    return nearMiss(differing(theirs, ours), [differing(ours, theirs)]) !== undefined;
  };
  return nearMiss(key, candidates.filter(isClose));
}

/** Whether the two differ only in one place of up to two characters: a letter added, lost, changed or swapped. */
function isTypo(a: string, b: string): boolean {
  let [start, end] = [0, 0];
  const shorter = Math.min(a.length, b.length);
  while (start < shorter && a[start] === b[start]) start++;
  while (start + end < shorter && a.at(-1 - end) === b.at(-1 - end)) end++;
  return Math.max(a.length, b.length) - start - end <= 2;
}

/** We cannot check every connector's options, but we can find a typo in the most common ones. */
function intendedOption(key: string, isSet: (key: string) => boolean): string | undefined {
  const [, datasource, option] = /^(datasource\.[^.]+\.)(.+)/.exec(key) ?? [];
  if (!option || basicOptions.includes(option)) return undefined;
  const meant = basicOptions.find((basic) => isTypo(option.toLowerCase(), basic));
  return meant && !isSet(datasource + meant) ? datasource + meant : undefined;
}

/** A warning for a key that looks meant for us or for Flink, and that neither will see. */
export function unknownKeyWarning(key: string, isSet: (key: string) => boolean): string | undefined {
  const option = intendedOption(key, isSet);
  if (option) return `${key} looks misspelt. Did you mean "${option}"?`;
  if (isKnownKey(key)) return undefined;
  const noEffect = `The property ${key} has no effect.`;
  const intended = intendedKey(key);
  if (intended) return `${noEffect} Did you mean "${intended}"?`;
  if (key.startsWith('datasource.')) return `${noEffect} Expected datasource.<name>.<option>.`;
  if (key === 'classpaths') return `${noEffect} Name jars for all jobs in flink.dependencies.`;
  if (otherFlinkSettings.test(key)) return `${noEffect} To give it to Flink, put it in the job's <configuration>.`;
  return ownNamespaces.test(key) ? noEffect : undefined;
}
