import { type MappedText, editText } from '../../sql/mapped-text.js';
import { flinkName } from '../../sql/quoting.js';
import { refusedWords } from '../../sql/reserved-words.js';
import { type Token, endOf, keywordOf, significantTokens } from '../../sql/tokenizer.js';

const wordSet = (words: string): ReadonlySet<string> => new Set(words.split(' '));

const refused = new Set(refusedWords);
const operators = '= <> != < <= > >= + - * / % || AND OR NOT WHEN THEN ELSE BETWEEN LIKE';
const beforeName = wordSet(`${operators} ( [ , SELECT DISTINCT CASE BY WHERE HAVING ON AS FROM JOIN INTO OVERWRITE`);
const afterName = wordSet(
  `${operators} ) ] [ , ; AS IS IN END ASC DESC NULLS FROM FOR WHERE GROUP HAVING ORDER LIMIT UNION EXCEPT INTERSECT ` +
    'JOIN LEFT RIGHT INNER FULL CROSS ON ROWS RANGE',
);
const beforeTable = wordSet('FROM JOIN INTO OVERWRITE TABLE');
/** Their first argument is a keyword such as YEAR. */
const unitFunctions = wordSet('EXTRACT TIMESTAMPADD TIMESTAMPDIFF');

/** Whether Flink refuses this as a name without quotes. */
export function isReserved(word: string): boolean {
  return refused.has(word.toUpperCase());
}

export function quoteIfNeeded(name: string): string {
  return /^[A-Za-z_\u4e00-\u9fff][\w\u4e00-\u9fff]*$/.test(name) && !isReserved(name) ? name : flinkName(name);
}

/** The words that stand where a name would: `count` in `SELECT count FROM t`, but not in `count(*)`. */
export function wordsUsedAsNames(tokens: readonly Token[], wanted: (word: string) => boolean): Token[] {
  const calls: string[] = [];
  return tokens.filter((token, at) => {
    const [before, after] = [keywordOf(tokens[at - 1]), keywordOf(tokens[at + 1])];
    if (token.text === '(') calls.push(before);
    if (token.text === ')') calls.pop();
    if (token.kind !== 'word' || !wanted(token.text)) return false;
    if (before === '.' || after === '.') return true;
    const call = calls.at(-1) ?? '';
    if ((before === '(' && unitFunctions.has(call)) || (before === 'AS' && call.endsWith('CAST'))) return false;
    if (after === '(') return before === 'INTO' || before === 'OVERWRITE';
    if (beforeTable.has(before)) return tokens[at + 1]?.kind !== 'string';
    const ends = at + 1 === tokens.length || afterName.has(after);
    // In `SELECT * FROM t` the star is no operator, and a column named `from` is not meant.
    const afterStar = before === '*' && ['SELECT', 'DISTINCT', ',', '.'].includes(keywordOf(tokens[at - 2]));
    return (at === 0 || beforeName.has(before)) && ends && !afterStar;
  });
}

export function quoteNames(source: MappedText, names: ReadonlySet<string>): MappedText {
  const words = names.size > 0 ? wordsUsedAsNames(significantTokens(source.text), (word) => names.has(word)) : [];
  if (words.length === 0) return source;
  return editText(
    source,
    words.map((token) => ({ start: token.start, end: endOf(token), text: flinkName(token.text) })),
  );
}
