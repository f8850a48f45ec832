import { InputError } from '../diagnostics/errors.js';
import { type MappedText, insertedText, joinTexts, sliceText } from './mapped-text.js';
import { type SqlSyntax, type Token, endOf, keywordOf, significantTokens, tokenize } from './tokenizer.js';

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

export interface Span {
  readonly start: number;
  readonly end: number;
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

function spansBetweenSemicolons(text: string, syntax: SqlSyntax): Span[] {
  const groups: Token[][] = [[]];
  for (const token of tokenize(text, syntax)) {
    if (token.text === ';') groups.push([]);
    else if (token.kind !== 'space' && token.kind !== 'comment') groups[groups.length - 1].push(token);
  }
  return groups
    .filter((tokens) => tokens.length > 0)
    .map((tokens) => ({ start: tokens[0].start, end: endOf(tokens[tokens.length - 1]) }));
}

export function statementSpans(source: MappedText, syntax: SqlSyntax): (Span & { kind: StatementKind })[] {
  const textOf = ({ start, end }: Span): string => source.text.slice(start, end);
  const spans = spansBetweenSemicolons(source.text, syntax);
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
  const opening = insertedText('EXECUTE STATEMENT SET BEGIN', source, 0);
  return { ...joinTexts([opening, sliceText(source, endOf(tokens[3]))]), kind };
}

/** A statement set stays whole. Empty statements are left out. */
export function splitStatements(source: MappedText, syntax: SqlSyntax = 'flink'): Statement[] {
  return statementSpans(source, syntax).map(({ start, end, kind }) => statementOf(sliceText(source, start, end), kind));
}
