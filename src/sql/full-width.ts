import { type Diagnostic, errorAt, warningAt } from '../diagnostics/errors.js';
import { limits } from '../diagnostics/limits.js';
import type { MappedText } from './mapped-text.js';
import { keywordOf, significantTokens, type SqlSyntax } from './tokenizer.js';

const marks = /[！-／：-＠［-｀｛-～。、‘’“”【】《》]/g;

/** The ASCII punctuation on the same key, for the marks that Unicode's normalisation does not map. */
const plainMarks = new Map([...'。、‘’“”【】《》'].map((mark, at) => [mark, `.,''""[]<>`[at]]));

/** An unquoted SET takes any text as its value, and the other two may be meant for a database. */
const lenientStatements = ['SET', 'DELETE', 'UPDATE'];

/**
 * Finds full-width punctuation outside strings, quoted names and comments. It is an error in Flink SQL. It is only a
 * warning in a database's SQL, where it may be part of a name, and in a fragment, which may be dropped.
 */
export function fullWidthPunctuation(source: MappedText, syntax: SqlSyntax): Diagnostic[] {
  if (source.text.search(marks) < 0) return [];
  const found: Diagnostic[] = [];
  let head = '';
  let fragmentDepth = 0;
  for (const token of significantTokens(source.text, syntax)) {
    if (token.text === '[' && (fragmentDepth > 0 || source.text[token.start - 1] === '#')) fragmentDepth++;
    if (token.text === ']' && fragmentDepth > 0) fragmentDepth--;
    if (token.text === ';') head = '';
    if (token.kind !== 'word') continue;
    head ||= keywordOf(token);
    const refused = syntax === 'flink' && !lenientStatements.includes(head);
    for (const { 0: mark, index } of token.text.matchAll(marks)) {
      const plain = plainMarks.get(mark) ?? mark.normalize('NFKC');
      const effect = refused ? 'which Flink SQL does not know' : 'which counts as part of a name or value';
      const message = `"${mark}" is full-width punctuation, ${effect}. Did you mean "${plain}"?`;
      const diagnostic = refused && fragmentDepth === 0 ? errorAt : warningAt;
      found.push(diagnostic(message, source.positionAt(token.start + index)));
      if (found.length === limits.mistakes) return found;
    }
  }
  return found;
}
