import { InputError } from '../diagnostics/errors.js';
import { compose, type MappedText, sliceText } from './mapped-text.js';
import type { Options } from './option-list.js';
import { flinkLiteral } from './quoting.js';
import { outerTokens } from './split.js';
import { assignments, pathAt } from './token-lists.js';
import { endOf, keywordOf, significantTokens, type Token, unquote } from './tokenizer.js';

/** The name and options of a CREATE TABLE or CREATE CATALOG. */
export interface Definition {
  readonly kind: 'table' | 'catalog';
  /** Unquoted, and without any catalog and database. */
  readonly name: string;
  /** The name's parts as far as they are written: catalog, database, table. */
  readonly path: readonly string[];
  /** The options of its own WITH clause. */
  readonly options: Options;
}

interface Layout {
  readonly definition: Definition;
  /** Where more options go: just inside the WITH clause, or where one would stand. */
  readonly offset: number;
  readonly hasClause: boolean;
}

const headPattern = /^(?:CREATE (?:OR REPLACE )?|REPLACE )(?:TEMPORARY )?(TABLE|VIEW|CATALOG) (?:IF NOT EXISTS )?/;

export interface DefinitionHead {
  readonly kind: 'table' | 'view' | 'catalog';
  readonly path: readonly string[];
  /** The index of the token after the name. */
  readonly next: number;
}

/** What a statement creates. Undefined if that is no table, view or catalog, or has no name. */
export function definitionHead(tokens: readonly Token[]): DefinitionHead | undefined {
  const head = headPattern.exec(tokens.slice(0, 9).map(keywordOf).join(' '));
  if (!head) return undefined;
  const start = head[0].split(' ').length - 1;
  const path = pathAt(tokens, start);
  const next = start + 2 * path.length - 1;
  if (path.length === 0 || tokens[next]?.text === '.') return undefined;
  return { kind: head[1].toLowerCase() as DefinitionHead['kind'], path, next };
}

function optionsAfter(tokens: readonly Token[], parenthesis: Token): Options {
  const rest = tokens.slice(tokens.indexOf(parenthesis) + 1);
  const close = rest.findIndex(({ text }) => text === ')');
  const pairs = assignments(close < 0 ? rest : rest.slice(0, close + 1));
  return Object.fromEntries(pairs.map((pair) => pair.map(unquote)));
}

function layoutOf(text: string): Layout | undefined {
  const tokens = significantTokens(text);
  while (tokens.at(-1)?.text === ';') tokens.pop();
  const head = definitionHead(tokens);
  if (!head || head.kind === 'view') return undefined;
  const { kind, path, next } = head;
  const rest = outerTokens(tokens.slice(next));
  const index = rest.findIndex((token) => ['WITH', 'LIKE', 'AS'].includes(keywordOf(token)));
  const parenthesis = keywordOf(rest[index]) === 'WITH' && rest[index + 1]?.text === '(' ? rest[index + 1] : undefined;
  const lastBefore = tokens[(index < 0 ? tokens.length : tokens.indexOf(rest[index])) - 1];
  const options = parenthesis ? optionsAfter(tokens, parenthesis) : {};
  return {
    definition: { kind, name: path[path.length - 1], path, options },
    offset: endOf(parenthesis ?? lastBefore),
    hasClause: parenthesis !== undefined,
  };
}

/** Undefined for a statement that creates neither a table nor a catalog. */
export function readDefinition(statement: string): Definition | undefined {
  return layoutOf(statement)?.definition;
}

/** Adds options to a CREATE TABLE or CREATE CATALOG, and a WITH clause if needed. Existing options are kept. */
export function mergeOptions<T extends MappedText>(statement: T, options: Options): T {
  const layout = layoutOf(statement.text);
  if (!layout) throw new InputError('Expected CREATE TABLE or CREATE CATALOG and a name.', statement.positionAt(0));
  const { definition, offset, hasClause } = layout;
  const pairs = Object.entries(options)
    .filter(([key]) => !Object.hasOwn(definition.options, key))
    .map(([key, value]) => `\n  ${flinkLiteral(key)} = ${flinkLiteral(value)}`);
  if (pairs.length === 0) return statement;
  const separator = Object.keys(definition.options).length > 0 ? ',' : '';
  const lineBreak = /^[ \t]*\n/.test(statement.text.slice(offset)) ? '' : '\n  ';
  const added = hasClause ? pairs.join(',') + separator + lineBreak : ` WITH (${pairs.join(',')}\n)`;
  return {
    ...statement,
    ...compose(statement, 0, sliceText(statement, 0, offset), added, sliceText(statement, offset)),
  };
}
