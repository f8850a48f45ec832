import { compose, insertedText, joinTexts, type MappedText, sliceText } from '../../sql/mapped-text.js';
import { spanOf } from '../../sql/split.js';
import { endOf, keywordOf, type Token, tokenize } from '../../sql/tokenizer.js';
import type { Notes } from '../syntax/notes.js';
import { quoteIfNeeded, quoteNames } from '../syntax/reserved-names.js';
import type { Column, PhysicalColumn } from '../syntax/table-items.js';
import type { Vendor } from '../vendors/vendor.js';

/** What the functions that translate the parts of a legacy CREATE TABLE need to know about it. */
export interface TableSource {
  readonly statement: MappedText;
  /** Whether it has more columns than it declares, through LIKE. */
  readonly derived: boolean;
  readonly reservedNames: ReadonlySet<string>;
  readonly bareTypes: Vendor['bareTypes'];
  readonly notes: Notes;
}

/** One item of the translated column list, without its comma. */
export interface Line {
  readonly sql: MappedText;
  readonly comment?: string;
}

export function expressionText({ statement, reservedNames }: TableSource, tokens: readonly Token[]): MappedText {
  const { start, end } = spanOf(tokens);
  return quoteNames(sliceText(statement, start, end), reservedNames);
}

/** `own` overrides, for this column only, what a type without a size means. */
export function typeText(source: TableSource, { type }: PhysicalColumn, own?: Vendor['bareTypes']): MappedText {
  const { statement, notes } = source;
  const meanings = new Map(Object.entries({ VARCHAR: 'STRING', VARBINARY: 'BYTES', ...source.bareTypes, ...own }));
  const parts = type.map((token, at) => {
    const word = keywordOf(token);
    const meaning = type[at + 1]?.text === '(' ? undefined : meanings.get(word);
    if (meaning && !own?.[word]) notes.warn(`${word} without a size is taken as ${meaning}.`, token.start);
    const gap = at > 0 && token.start > endOf(type[at - 1]) ? ' ' : '';
    return insertedText(gap + (meaning ?? token.text), statement, token.start);
  });
  return joinTexts(parts);
}

/** The comment that ends the line of a column. */
function commentAfter({ statement }: TableSource, { last }: Column): string | undefined {
  const lineEnd = statement.text.indexOf('\n', endOf(last));
  if (lineEnd < 0) return undefined;
  const rest = statement.text.slice(endOf(last), lineEnd);
  return /^[\s,]*--/.test(rest) ? tokenize(rest).at(-1)?.text.trimEnd() : undefined;
}

export function columnLine(source: TableSource, column: Column, own?: Vendor['bareTypes']): Line {
  const rest =
    column.kind === 'physical'
      ? [' ', typeText(source, column, own)]
      : [' AS ', expressionText(source, column.expression)];
  const sql = compose(source.statement, column.nameToken.start, quoteIfNeeded(column.name), ...rest);
  return { sql, comment: commentAfter(source, column) };
}

/** One line or more, each indented on a line of its own. */
export function listText(lines: readonly Line[]): MappedText {
  return joinTexts(
    lines.map(({ sql, comment }, at) =>
      compose(sql, 0, '\n  ', sql, at + 1 < lines.length ? ',' : '', comment ? ` ${comment}` : ''),
    ),
  );
}
