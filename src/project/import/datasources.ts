import type { Property } from '../../config/properties.js';
import { createSecrets, isSecretKey } from '../../config/secrets.js';
import type { OptionEntry } from '../../legacy-sql/syntax/with-entries.js';
import type { Options } from '../../sql/option-list.js';

/** The options that say where a server is and how to log in, and so differ between environments. */
const connectionOption =
  /^(((base|jdbc|load|scan)-)?url|driver|hosts|hostname|port|endpoint|keyspace|dbname|default-database|local-datacenter|user(name)?|properties\.(bootstrap\.servers|(security|sasl|ssl)\..*))$/i;

function holdsSecret({ name, value }: OptionEntry): boolean {
  if (value === '') return false;
  const secrets = createSecrets();
  secrets.learn({ [name]: value });
  return isSecretKey(name) || secrets.redact(value) !== value;
}

/** Those of a table's options that go to its datasource. */
export function connectionOptions(options: readonly OptionEntry[]): OptionEntry[] {
  // The properties would take `${` for a placeholder.
  const moves = (option: OptionEntry): boolean =>
    holdsSecret(option) || (connectionOption.test(option.name) && !option.value.includes('${'));
  return options.some(moves) ? options.filter((option) => option.name === 'connector' || moves(option)) : [];
}

/** An environment variable that the new properties read. */
export interface Variable {
  readonly name: string;
  /** What to set it to. */
  readonly purpose: string;
}

/** The datasources that an import adds to those of a properties file. */
export class NewDatasources {
  readonly added = new Map<string, Options>();
  readonly variables: Variable[] = [];
  readonly #existing = new Map<string, Record<string, string>>();
  readonly #names = new Map<string, string>();

  constructor(properties: readonly Property[]) {
    for (const { key, value } of properties) {
      const [, name, option] = /^datasource\.([^.]+)\.(.+)/.exec(key) ?? [];
      if (name) this.#existing.set(name, { ...this.#existing.get(name), [option]: value });
    }
  }

  /** Finds or adds a datasource with these options, and returns its name. Secrets become environment variables. */
  nameFor(options: readonly OptionEntry[], lineOf: (option: OptionEntry) => number): string {
    const identity = identityOf(Object.fromEntries(options.map(({ name, value }) => [name, value])));
    const known = this.#names.get(identity);
    if (known) return known;
    const stem = stemOf(options);
    for (let count = 1; ; count++) {
      const name = count === 1 ? stem : `${stem}${count}`;
      const variableOf = (option: OptionEntry): string => `${name}_${option.name}`.replace(/\W+/g, '_').toUpperCase();
      const written = Object.fromEntries(
        options.map((each) => [each.name, holdsSecret(each) ? `\${${variableOf(each)}}` : each.value]),
      );
      const existing = this.#existing.get(name);
      if ([...this.#names.values()].includes(name) || (existing && identityOf(existing) !== identityOf(written)))
        continue;
      this.#names.set(identity, name);
      if (!existing) this.added.set(name, written);
      for (const each of options.filter(holdsSecret)) {
        const purpose = `the ${each.name} at line ${lineOf(each)} of the script`;
        this.variables.push({ name: variableOf(each), purpose });
      }
      return name;
    }
  }

  /** Adds a Kafka datasource, unless it exists, for a script that names no brokers. */
  needBrokers(name: string): string {
    if (this.#existing.has(name) || this.added.has(name)) return name;
    const variable = `${name.toUpperCase()}_BROKERS`;
    this.added.set(name, { connector: 'kafka', 'properties.bootstrap.servers': `\${${variable}}` });
    this.variables.push({ name: variable, purpose: 'the Kafka brokers that take the place of DataHub' });
    return name;
  }
}

function identityOf(options: Options): string {
  return JSON.stringify(Object.entries(options).sort());
}

function stemOf(options: readonly OptionEntry[]): string {
  const scheme = options.map(({ value }) => /^jdbc:(\w+):/.exec(value)?.[1]).find(Boolean);
  const connector = options.find(({ name }) => name === 'connector')?.value;
  return (scheme ?? connector ?? '').toLowerCase().replace(/^(\d)|[^a-z\d]/g, '') || 'server';
}

/** As ASCII, so that it can be added to a file in any encoding but UTF-16. */
export function propertiesText(datasources: ReadonlyMap<string, Options>): string {
  const escaped = (text: string): string =>
    text
      .replace(/\\|^ /g, '\\$&')
      .replace(/[^ -~]| $/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  const blocks = [...datasources].map(([name, options]) =>
    Object.entries(options)
      .map(([key, value]) => `${escaped(`datasource.${name}.${key}`).replace(/[ =:]/g, '\\$&')}=${escaped(value)}\n`)
      .join(''),
  );
  return blocks.join('\n');
}
