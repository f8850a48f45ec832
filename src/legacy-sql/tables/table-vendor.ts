import { didYouMean } from '../../diagnostics/near-miss.js';
import { assignments, hasWords } from '../../sql/token-lists.js';
import { unquote } from '../../sql/tokenizer.js';
import type { Notes } from '../syntax/notes.js';
import type { Scope } from '../syntax/scope.js';
import type { TableSyntax } from '../syntax/table-syntax.js';
import type { OptionEntry } from '../syntax/with-entries.js';
import { datahub, datahubDatasource } from '../vendors/datahub.js';
import type { Vendor } from '../vendors/vendor.js';
import { vendors } from '../vendors/vendors.js';

function hasDatahubConnector(scope: Scope): boolean {
  return scope.ownJars && !scope.hasBrokers(datahubDatasource);
}

/** Whether a CREATE TABLE has any legacy syntax. If it has none, it goes to Flink unchecked. */
export function isLegacyTable({ items, options }: TableSyntax, scope: Scope): boolean {
  const pairs = assignments(options?.inside ?? []);
  const valueOf = (wanted: string): string | undefined => {
    const value = pairs.find(([name]) => unquote(name).toLowerCase() === wanted)?.[1];
    return value && unquote(value).toLowerCase();
  };
  const connector = valueOf('connector');
  return (
    pairs.some(([name]) => name.kind !== 'string') ||
    items.some((item) => hasWords(item, 0, 'PERIOD FOR SYSTEM_TIME')) ||
    connector === 'hologres' ||
    (connector === 'datahub' && !hasDatahubConnector(scope)) ||
    (connector === undefined && !scope.inherited.connector && vendors.has(valueOf('type') ?? ''))
  );
}

/** Undefined for a table that has modern options, even if they are written without quotes. */
export function vendorOf(entries: readonly OptionEntry[], scope: Scope, notes: Notes): Vendor | undefined {
  const [connector, type] = ['connector', 'type'].map((wanted) =>
    entries.findLast(({ name }) => name.toLowerCase() === wanted),
  );
  if (connector)
    return connector.value.toLowerCase() === 'datahub' && !hasDatahubConnector(scope) ? datahub : undefined;
  const name = type?.value.trim().toLowerCase();
  if (!type || !name || name === 'hologres') return undefined;
  const known = [...vendors.keys(), 'hologres'].sort();
  const problem = `There is no translation for tables of the type "${name}".${didYouMean(name, known)}`;
  return vendors.get(name) ?? notes.fail(`${problem} There is one for ${known.join(', ')}.`, type.start);
}

/** The options of a table without a vendor. The `type` of old Hologres tables becomes `connector`. */
export function modernEntries(entries: readonly OptionEntry[]): OptionEntry[] {
  const selector = entries.some(({ name }) => /^connector$/i.test(name)) ? /^connector$/i : /^type$/i;
  return entries.map((entry) =>
    selector.test(entry.name)
      ? { ...entry, name: 'connector', value: entry.value.replace(/^hologres$/i, 'hologres') }
      : entry,
  );
}
