import { hasWords, isName, listAt } from '../../sql/token-lists.js';
import { type Token, keywordOf } from '../../sql/tokenizer.js';

export interface TableKey {
  readonly kind: 'primary' | 'unique' | 'index';
  readonly start: number;
  /** Names, or strings that stand for names. */
  readonly columns: readonly Token[];
  readonly notEnforced: boolean;
}

const heads: readonly (readonly [string, TableKey['kind']])[] = [
  ['PRIMARY KEY', 'primary'],
  ['UNIQUE INDEX', 'unique'],
  ['UNIQUE KEY', 'unique'],
  ['UNIQUE', 'unique'],
  ['INDEX', 'index'],
];

/** The key or index that starts at `index`, and the index of the token after it. */
export function keyAt(tokens: readonly Token[], index: number): { key: TableKey; next: number } | undefined {
  let at = keywordOf(tokens[index]) === 'CONSTRAINT' ? index + 2 : index;
  const [words, kind] = heads.find(([head]) => hasWords(tokens, at, head)) ?? [];
  if (!words || !kind) return undefined;
  at += words.split(' ').length;
  if (isName(tokens[at])) at++;
  const list = listAt(tokens, at);
  // `index VARCHAR(10)` is a column.
  if (list.length === 0 || list.some(([first, more]) => more || !(isName(first) || first.kind === 'string'))) {
    return undefined;
  }
  while (at < tokens.length && tokens[at].text !== ')') at++;
  const notEnforced = hasWords(tokens, at + 1, 'NOT ENFORCED');
  const key = { kind, start: tokens[index].start, columns: list.flat(), notEnforced };
  return { key, next: at + (notEnforced ? 3 : 1) };
}
