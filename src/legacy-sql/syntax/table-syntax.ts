import { outerTokens } from '../../sql/split.js';
import { groupEnds, hasWords, listAt } from '../../sql/token-lists.js';
import { type Token, keywordOf, significantTokens } from '../../sql/tokenizer.js';
import { type DefinitionHead, definitionHead } from '../../sql/with-clause.js';

/** The parts of a CREATE TABLE that can be found without knowing its vendor. */
export interface TableSyntax extends Pick<DefinitionHead, 'kind' | 'path'> {
  readonly tokens: readonly Token[];
  /** The last part of its name. */
  readonly name: Token;
  /** The parentheses of its columns. */
  readonly list?: Parentheses;
  readonly items: readonly (readonly Token[])[];
  /** The parentheses of its WITH clause. */
  readonly options?: Parentheses;
  /** Whether it takes columns from another table or from a query. */
  readonly derived: boolean;
}

export interface Parentheses {
  readonly open: Token;
  readonly inside: readonly Token[];
  /** Undefined if the statement ends first. */
  readonly close?: Token;
}

function parenthesesAt(tokens: readonly Token[], index: number): Parentheses | undefined {
  if (tokens[index]?.text !== '(') return undefined;
  const end = groupEnds(tokens)[index];
  const close = tokens[end].text === ')' ? tokens[end] : undefined;
  return { open: tokens[index], inside: tokens.slice(index + 1, close ? end : undefined), close };
}

/** Reads a CREATE TABLE, VIEW or CATALOG. Undefined for any other statement, and for one without a name. */
export function readTableSyntax(sql: string): TableSyntax | undefined {
  const tokens = significantTokens(sql);
  const head = definitionHead(tokens);
  if (!head) return undefined;
  const { kind, path, next: afterName } = head;
  const rest = outerTokens(tokens.slice(afterName));
  const clause = rest.findIndex((_token, at) => hasWords(rest, at, 'WITH ('));
  return {
    kind,
    tokens,
    path,
    name: tokens[afterName - 1],
    list: parenthesesAt(tokens, afterName),
    items: listAt(tokens, afterName),
    options: clause < 0 ? undefined : parenthesesAt(tokens, tokens.indexOf(rest[clause + 1])),
    derived: rest.some((token) => ['LIKE', 'AS'].includes(keywordOf(token))),
  };
}
