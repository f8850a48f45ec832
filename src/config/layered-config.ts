import { diagnosticsOf, InputError, type Position, warningAt } from '../diagnostics/errors.js';
import { didYouMean } from '../diagnostics/near-miss.js';
import type { Options } from '../sql/option-list.js';
import type { Config, Datasource } from './config.js';
import { defaults } from './defaults.js';
import { checkedValue, unknownKeyWarning } from './key-checks.js';
import { flinkSettingPattern, namesOf, spellingOf, valueRuleOf } from './keys.js';
import { type Environment, type PlaceholderScope, resolvePlaceholders } from './placeholders.js';
import type { Property } from './properties.js';
import { createSecrets } from './secrets.js';

interface Entry extends Property {
  /** 0 for a built-in default. A higher one wins. */
  readonly layer: number;
}

interface Origin extends Pick<Config, 'directory' | 'files' | 'warnings'> {
  readonly env: Environment;
}

export function propertiesOf(options: Options): Property[] {
  return Object.entries(options).map(([key, value]) => ({ key, value }));
}

/** Merges the user's layers, in rising priority, over the defaults. Throws for values that our keys cannot take. */
export function layeredConfig(layers: readonly (readonly Property[])[], origin: Origin): Config {
  const entries = new Map<string, Entry>();
  [propertiesOf(defaults), ...layers].forEach((properties, layer) => {
    for (const property of properties) entries.set(spellingOf(property.key), { ...property, layer });
  });
  const userEntries = [...entries.values()].filter(({ layer }) => layer > 0);
  const referenced = new Set<Property | undefined>();
  const secrets = createSecrets();

  function find(key: string): Entry | undefined {
    const found = namesOf(key).flatMap((name) => entries.get(name) ?? []);
    return found.sort((a, b) => b.layer - a.layer)[0];
  }

  const scope: PlaceholderScope = {
    env: origin.env,
    keys: () => userEntries.map(({ key }) => key),
    find(key) {
      const exact = entries.get(spellingOf(key));
      const entry = exact?.layer ? exact : find(key);
      referenced.add(entry);
      return entry;
    },
  };

  function valueOf(entry: Entry): string {
    return checkedValue(entry, resolvePlaceholders(entry, scope));
  }

  function optionsOf(pairs: readonly (readonly [string, Entry])[]): Options {
    const options: [string, string][] = [];
    const problems = pairs.flatMap(([key, entry]) => diagnosticsOf(() => options.push([key, valueOf(entry)])));
    if (problems.length > 0) throw new InputError(problems);
    return Object.fromEntries(options);
  }

  function withPrefix(prefix: string): Options {
    const spelling = spellingOf(prefix);
    const winners = [...entries.values()].flatMap((entry) => {
      const name = namesOf(entry.key).find((candidate) => candidate.startsWith(spelling));
      if (name === undefined || name === spelling || find(entry.key) !== entry) return [];
      const rest = name.slice(spelling.length);
      return [[spellingOf(entry.key).endsWith(rest) ? entry.key.slice(-rest.length) : rest, entry] as const];
    });
    return optionsOf(winners);
  }

  const names = [...new Set(userEntries.flatMap(({ key }) => /^datasource\.([^.]+)\../.exec(key)?.[1] ?? []))];
  const datasources = new Map<string, Datasource>();

  function readDatasource(name: string, usedAt?: Position): Datasource {
    if (names.includes(name)) return { name, options: withPrefix(`datasource.${name}.`) };
    const { identifier, ...template } = withPrefix('auto.datasource.');
    if (Object.keys(template).length > 0) {
      return { name, options: identifier ? { ...template, [identifier.trim()]: name } : template };
    }
    const known =
      names.length > 0
        ? `Expected one of ${names.join(', ')}.${didYouMean(name, names)}`
        : origin.files.length > 0
          ? `There is no datasource.<name>.<option> in ${origin.files.join(' or ')}.`
          : 'No flink-jobs.properties was found beside the job, above it or in the working directory.';
    throw new InputError(`Unknown datasource "${name}". ${known}`, usedAt);
  }

  // A placeholder that cannot be resolved is a mistake only for a job that asks for its value.
  const resolved = new Map<Entry, string>();
  for (const entry of userEntries) diagnosticsOf(() => resolved.set(entry, resolvePlaceholders(entry, scope)));
  secrets.learn(Object.fromEntries([...resolved].map(([{ key }, value]) => [key, value])));

  const errors = [...resolved]
    .filter(([entry]) => valueRuleOf(entry.key) !== undefined && find(entry.key) === entry)
    .flatMap(([entry, value]) => diagnosticsOf(() => checkedValue(entry, value)));
  if (errors.length > 0)
    throw new InputError(errors.map((error) => ({ ...error, message: secrets.redact(error.message) })));
  const warnings = userEntries.flatMap((entry) => {
    const message = !referenced.has(entry) && unknownKeyWarning(entry.key, (key) => entries.has(key));
    return message ? [warningAt(message, entry.position)] : [];
  });

  return {
    directory: origin.directory,
    files: origin.files,
    warnings: [...origin.warnings, ...warnings],
    secrets,
    get(key) {
      const entry = find(key);
      const value = entry && valueOf(entry);
      // An empty value, as in `-D metrics.port=`, unsets what a file has set.
      return value === '' && valueRuleOf(key) !== undefined ? undefined : value;
    },
    isSet: (key) => (find(key)?.layer ?? 0) > 0,
    positionOf: (key) => find(key)?.position,
    withPrefix,
    datasourceNames: names,
    takesAnyDatasource: userEntries.some(({ key }) => /^auto\.datasource\.(?!identifier$)/.test(key)),
    datasource(name, usedAt) {
      const found = datasources.get(name) ?? readDatasource(name, usedAt);
      datasources.set(name, found);
      return found;
    },
    flinkSettings: () =>
      optionsOf(userEntries.filter(({ key }) => flinkSettingPattern.test(key)).map((entry) => [entry.key, entry])),
  };
}
