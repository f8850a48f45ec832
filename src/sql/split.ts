import { InputError } from '../diagnostics/errors.js';
import { compose, type MappedText, sliceText } from './mapped-text.js';
import { endOf, keywordOf, significantTokens, type SqlSyntax, type Token, tokenize } from './tokenizer.js';

/**
 * `insert`, `statement-set` and `create-table-as` start a job. `definition` is any other CREATE, ALTER or DROP;
 * `session` is SET, RESET, USE, and the loading of modules and jars; `show` is SHOW, DESCRIBE and EXPLAIN.
 */
export type StatementKind =
  | 'query'
  | 'insert'
  | 'statement-set'
  | 'delete'
  | 'update'
  | 'create-table'
  | 'create-table-as'
  | 'create-catalog'
  | 'definition'
  | 'session'
  | 'show'
  | 'other';

/** One statement, without its semicolon and the comments around it. */
export interface Statement extends MappedText {
  readonly kind: StatementKind;
}

/** Matched against the keywords outside parentheses, each followed by a space. The first match wins. */
const kinds: readonly (readonly [RegExp, StatementKind])[] = [
  [/^(EXECUTE |BEGIN )?STATEMENT SET /, 'statement-set'],
  [/^(EXECUTE )?(INSERT|UPSERT) /, 'insert'],
  [/^(WITH .*? \( )?DELETE /, 'delete'],
  [/^(WITH .*? \( )?UPDATE /, 'update'],
  [/^(SELECT|WITH|VALUES|TABLE|\() /, 'query'],
  [/^(CREATE |CREATE OR REPLACE |REPLACE )(TEMPORARY )?TABLE .* AS /, 'create-table-as'],
  [/^CREATE (TEMPORARY )?TABLE /, 'create-table'],
  [/^CREATE CATALOG /, 'create-catalog'],
  [/^(CREATE|ALTER|DROP) /, 'definition'],
  [/^(SET|RESET|USE|LOAD|UNLOAD|ADD|REMOVE) /, 'session'],
  [/^(SHOW|DESC|DESCRIBE|EXPLAIN) /, 'show'],
];

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** From the start of the first token to the end of the last. */
export function spanOf(tokens: readonly Token[]): Span {
  return { start: tokens[0].start, end: endOf(tokens[tokens.length - 1]) };
}

/** The tokens outside parentheses. A `(` stands for all that it encloses. */
export function outerTokens(tokens: readonly Token[]): Token[] {
  let depth = 0;
  return tokens.filter(({ text }) => (text === '(' ? depth++ === 0 : text === ')' ? --depth < 0 : depth <= 0));
}

function outline(text: string, syntax: SqlSyntax): string {
  return outerTokens(significantTokens(text, syntax))
    .map((token) => `${keywordOf(token) || '_'} `)
    .join('');
}

export function classify(text: string, syntax: SqlSyntax = 'flink'): StatementKind {
  const keywords = outline(text, syntax);
  return kinds.find(([pattern]) => pattern.test(keywords))?.[1] ?? 'other';
}

/** The start and end of each statement among these tokens. Empty statements are left out. */
export function spansBetweenSemicolons(tokens: readonly Token[]): Span[] {
  const groups: Token[][] = [[]];
  for (const token of tokens) {
    if (token.text === ';') groups.push([]);
    else if (token.kind !== 'space' && token.kind !== 'comment') groups[groups.length - 1].push(token);
  }
  return groups.filter((group) => group.length > 0).map(spanOf);
}

export function statementSpans(source: MappedText, syntax: SqlSyntax): (Span & { kind: StatementKind })[] {
  const textOf = ({ start, end }: Span): string => source.text.slice(start, end);
  const spans = spansBetweenSemicolons(tokenize(source.text, syntax));
  const statements = [];
  for (let index = 0; index < spans.length; index++) {
    const first = spans[index];
    if (/^BEGIN STATEMENT SET |\bSTATEMENT SET BEGIN /.test(outline(textOf(first), syntax))) {
      while (index < spans.length && !/^end$/i.test(textOf(spans[index]))) index++;
      if (index === spans.length) {
        const problem = 'This statement set is never closed: expected ";" after each INSERT, and then END.';
        throw new InputError(problem, source.positionAt(first.start));
      }
    }
    statements.push({ start: first.start, end: spans[index].end, kind: classify(textOf(first), syntax) });
  }
  return statements;
}

/** The SQL client's `BEGIN STATEMENT SET; … END` is several statements to Flink, so it becomes the form that is one. */
export function statementOf(source: MappedText, kind: StatementKind): Statement {
  const tokens = kind === 'statement-set' ? significantTokens(source.text) : [];
  if (keywordOf(tokens[0]) !== 'BEGIN' || tokens[3]?.text !== ';') return { ...source, kind };
  return { ...compose(source, 0, 'EXECUTE STATEMENT SET BEGIN', sliceText(source, endOf(tokens[3]))), kind };
}

/** A statement set stays whole. Empty statements are left out. */
export function splitStatements(source: MappedText, syntax: SqlSyntax = 'flink'): Statement[] {
  return statementSpans(source, syntax).map(({ start, end, kind }) => statementOf(sliceText(source, start, end), kind));
}
