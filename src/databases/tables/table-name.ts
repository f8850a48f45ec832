import { InputError, type Position } from '../../diagnostics/errors.js';
import { didYouMean } from '../../diagnostics/near-miss.js';

export interface TableName {
  readonly schema?: string;
  readonly name: string;
}

export interface KnownTable {
  readonly schema: string;
  readonly name: string;
  /** The place of its schema in the search path. Absent for a table that must be named with its schema. */
  readonly rank?: number;
}

const namePart = '(?:"(?:[^"]|"")+"|`(?:[^`]|``)+`|[^."`]+)';
const namePattern = new RegExp(`^(?:(${namePart})\\.)?(${namePart})$`);

/** Splits `schema.table`. Either part may be in double quotes or backticks. */
export function parseTableName(text: string): TableName {
  const parts = namePattern.exec(text.trim());
  if (!parts) return { name: text };
  return { schema: parts[1] === undefined ? undefined : unquoted(parts[1]), name: unquoted(parts[2]) };
}

function unquoted(part: string): string {
  const [quote] = part;
  return quote === '"' || quote === '`' ? part.slice(1, -1).replaceAll(quote + quote, quote) : part.trim();
}

/** Finds the table with exactly this name, or else the only one whose name differs in letter case alone. */
export function matchTable<Table extends KnownTable>(
  wanted: TableName,
  tables: readonly Table[],
  datasource: string,
  usedAt?: Position,
): Table | undefined {
  for (const fold of [(name: string) => name, (name: string) => name.toLowerCase()]) {
    const matches = tables
      .filter(({ name }) => fold(name) === fold(wanted.name))
      .filter(({ schema, rank }) => (wanted.schema ? fold(schema) === fold(wanted.schema) : rank !== undefined))
      .sort((a, b) => (a.rank ?? 0) - (b.rank ?? 0));
    const best = wanted.schema ? matches : matches.filter(({ rank }) => rank === matches[0].rank);
    if (best.length === 1) return best[0];
    if (best.length > 1) {
      const names = best.map((table) => `"${dottedName(table)}"`).sort();
      throw new InputError(
        `Table "${dottedName(wanted)}" could be ${names.join(' or ')} in datasource "${datasource}". Spell it exactly.`,
        usedAt,
      );
    }
  }
  return undefined;
}

export class MissingTable extends InputError {}

/** Like `matchTable`, but throws a MissingTable that suggests a near miss. */
export function requireTable<Table extends KnownTable>(
  wanted: TableName,
  tables: readonly Table[],
  datasource: string,
  usedAt?: Position,
): Table {
  const found = matchTable(wanted, tables, datasource, usedAt);
  if (found) return found;
  const reachable = tables.filter(({ rank }) => rank !== undefined).map(({ name }) => name);
  const elsewhere = tables.find(({ name }) => name.toLowerCase() === wanted.name.toLowerCase());
  const suggestion = elsewhere
    ? ` Did you mean "${dottedName(elsewhere)}"?`
    : didYouMean(dottedName(wanted), wanted.schema ? tables.map(dottedName) : reachable);
  throw new MissingTable(`Datasource "${datasource}" has no table "${dottedName(wanted)}".${suggestion}`, usedAt);
}

function dottedName({ schema, name }: TableName): string {
  return schema === undefined ? name : `${schema}.${name}`;
}
