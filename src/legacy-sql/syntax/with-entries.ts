import { insertedText, joinTexts, type MappedText } from '../../sql/mapped-text.js';
import { flinkLiteral } from '../../sql/quoting.js';
import { endOf, keywordOf, type Token, unquote } from '../../sql/tokenizer.js';
import type { Notes } from './notes.js';
import { keyAt, type TableKey } from './table-keys.js';

export interface OptionEntry {
  readonly name: string;
  readonly value: string;
  /** The offset of the option, or of the legacy option that it was made from. */
  readonly start: number;
}

function isQuoted({ kind }: Token): boolean {
  return kind === 'string' || kind === 'name';
}

/** Undefined for a token that is no value. */
function valueOf(token: Token | undefined): string | undefined {
  if (!token || token.unclosed) return undefined;
  if (/^u&'/i.test(token.text)) {
    return unquote({ ...token, text: token.text.slice(2) }).replace(/\\(\\|[\da-f]{4})/gi, (_all, code: string) =>
      code === '\\' ? code : String.fromCharCode(parseInt(code, 16)),
    );
  }
  const isPlain = /^['"]/.test(token.text) || token.kind === 'number' || ['TRUE', 'FALSE'].includes(keywordOf(token));
  return isPlain ? unquote(token) : undefined;
}

/** A delimiter is often a control character, which no terminal shows and no XML can hold. */
function valueLiteral(value: string): string {
  if (!/(?![\t\n])\p{Cc}/u.test(value)) return flinkLiteral(value);
  const escape = (character: string): string => `\\${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `U&${flinkLiteral(value.replace(/[\p{Cc}\\]/gu, escape))}`;
}

/** A bare name may be `kafka.max-poll.records`, which is several tokens with nothing between them. */
function bareNameEnd(tokens: readonly Token[], from: number): number {
  const isPart = ({ kind, text }: Token): boolean => kind === 'word' || kind === 'number' || '.-'.includes(text);
  const touches = (at: number): boolean => tokens[at].start === endOf(tokens[at - 1]);
  let at = from + 1;
  while (at < tokens.length && isPart(tokens[at]) && touches(at)) at++;
  return at;
}

/** Reads a legacy WITH clause. Messages never quote a value, because it may be a password. */
export function readWithEntries(tokens: readonly Token[], notes: Notes): { options: OptionEntry[]; keys: TableKey[] } {
  const options: OptionEntry[] = [];
  const keys: TableKey[] = [];

  function readOption(from: number): number {
    const first = tokens[from];
    if (!isQuoted(first) && first.kind !== 'word') notes.fail("Expected an option, as name = 'value'.", first.start);
    const equals = isQuoted(first) ? from + 1 : bareNameEnd(tokens, from);
    if (tokens[equals]?.text !== '=') notes.fail('Expected "=" after the name of an option.', first.start);
    const name = tokens.slice(from, equals).map(unquote).join('');
    const sign = tokens[equals + 1]?.text === '-' ? '-' : '';
    const at = equals + 1 + sign.length;
    const value =
      valueOf(tokens[at]) ??
      notes.fail(`Expected a value in single quotes for the option ${name}.`, (tokens[at] ?? tokens[equals]).start);
    options.push({ name, value: sign + value, start: first.start });
    return at + 1;
  }

  for (let at = 0; at < tokens.length;) {
    const found = keyAt(tokens, at);
    if (found) {
      notes.warn('A key or an index belongs among the columns, and is taken as if it stood there.', found.key.start);
      keys.push(found.key);
    }
    at = found?.next ?? readOption(at);
    if (at >= tokens.length) break;
    if (tokens[at].text !== ',') notes.warn('A comma is missing before this, and was added.', tokens[at].start);
    else if (++at === tokens.length)
      notes.warn('This comma is followed by nothing, and was dropped.', tokens[at - 1].start);
  }
  return { options, keys };
}

/** Writes a modern WITH clause, from its opening parenthesis. Each line maps to its legacy option in `source`. */
export function writeWithEntries(options: readonly OptionEntry[], source: MappedText, at: number): MappedText {
  const lines = options.map(({ name, value, start }, index) =>
    insertedText(`${index > 0 ? ',' : ''}\n  ${flinkLiteral(name)} = ${valueLiteral(value)}`, source, start),
  );
  return joinTexts([insertedText('(', source, at), ...lines, insertedText('\n)', source, at)]);
}
