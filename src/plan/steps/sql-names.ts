import { isName } from '../../sql/token-lists.js';
import { type SqlSyntax, type Token, keywordOf, significantTokens, unquote } from '../../sql/tokenizer.js';

/** Every word and quoted name of a statement, including keywords. */
export function namesIn(text: string, syntax?: SqlSyntax): string[] {
  return significantTokens(text, syntax).filter(isName).map(unquote);
}

/** Every `'key' = 'value'` of a text: in WITH clauses, hints and SET statements. The SQL need not be valid. */
export function optionPairsIn(text: string): { readonly key: string; readonly value: string; readonly token: Token }[] {
  const tokens = significantTokens(text.replaceAll('/*+', '   '));
  return tokens.flatMap((token, at) =>
    token.kind === 'string' && keywordOf(tokens[at - 1]) === '=' && tokens[at - 2]?.kind === 'string'
      ? [{ key: unquote(tokens[at - 2]), value: unquote(token), token }]
      : [],
  );
}
