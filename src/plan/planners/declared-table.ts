import type { Relation, TableTraits } from '../../legacy-sql/syntax/scope.js';
import { type Statement, outerTokens } from '../../sql/split.js';
import { declaresColumn, listAt, pathAt } from '../../sql/token-lists.js';
import { type Token, keywordOf, significantTokens, unquote } from '../../sql/tokenizer.js';
import type { Definition } from '../../sql/with-clause.js';
import { type SessionState, findTable } from '../steps/session-state.js';
import type { DeclaredTable } from '../steps/step.js';

/** A declared table, with what the translation of later statements needs to know of it. */
interface TableWithRelation extends DeclaredTable {
  readonly relation: Relation;
  /** Whether this table, or an earlier one, was written in legacy SQL. */
  readonly legacySoFar: boolean;
}

function hasRelation(table: DeclaredTable | undefined): table is TableWithRelation {
  return table !== undefined && 'relation' in table;
}

export function relationOf(table: DeclaredTable): Relation | undefined {
  return hasRelation(table) ? table.relation : undefined;
}

export function hasLegacyTables({ tables }: SessionState): boolean {
  const last = tables?.last.table;
  return hasRelation(last) && last.legacySoFar;
}

/** What a CREATE TABLE declares, including what it inherits through LIKE. */
export function declaredTable(
  statement: Statement,
  { name, path, options }: Definition,
  session: SessionState,
  datasource?: string,
  traits?: TableTraits,
): TableWithRelation {
  const tokens = significantTokens(statement.text);
  const afterTable = tokens.findIndex((token) => keywordOf(token) === 'TABLE') + 1;
  const nameAt = afterTable + (keywordOf(tokens[afterTable]) === 'IF' ? 3 : 0);
  const items = listAt(tokens, nameAt + 2 * path.length - 1);
  const base = likeBase(tokens, session);
  const columns = items
    .filter(isPhysicalColumn)
    .map(([first]) => ({ name: unquote(first), position: statement.positionAt(first.start) }));
  return {
    path,
    position: statement.positionAt(tokens[nameAt].start),
    datasource: {
      name: datasource ?? base?.datasource.name ?? name,
      options: { ...base?.datasource.options, ...options },
    },
    columns: [...(base?.columns ?? []), ...columns],
    primaryKey: items.flatMap(keyColumnsOf),
    relation: { sql: statement.text, traits },
    legacySoFar: traits !== undefined || hasLegacyTables(session),
  };
}

function likeBase(tokens: readonly Token[], session: SessionState): DeclaredTable | undefined {
  const like = outerTokens(tokens).find((token) => keywordOf(token) === 'LIKE');
  if (!like) return undefined;
  const rest = tokens.slice(tokens.indexOf(like) + 1);
  const base = findTable(session, pathAt(rest, 0));
  const strategies = rest.map(keywordOf).join(' ');
  const excluded = /EXCLUDING (ALL|OPTIONS)/.test(strategies) && !/(INCLUDING|OVERWRITING) OPTIONS/.test(strategies);
  return base && excluded ? { ...base, datasource: { ...base.datasource, options: {} } } : base;
}

function isPhysicalColumn(item: readonly Token[]): boolean {
  const words = outerTokens(item).map(keywordOf);
  return declaresColumn(item) && words[1] !== 'AS' && !words.includes('METADATA', 2);
}

function keyColumnsOf(item: readonly Token[]): string[] {
  const at = item.findIndex((token, index) => keywordOf(token) === 'PRIMARY' && keywordOf(item[index + 1]) === 'KEY');
  if (at < 0) return [];
  const listed = listAt(item, at + 2);
  return (listed.length > 0 ? listed : [item]).map(([first]) => unquote(first));
}
