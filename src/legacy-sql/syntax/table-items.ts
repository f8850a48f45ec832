import { limits } from '../../diagnostics/limits.js';
import { parseFlinkType } from '../../sql/flink-type.js';
import { hasWords, isName } from '../../sql/token-lists.js';
import { type Token, keywordOf, unquote } from '../../sql/tokenizer.js';
import type { Notes } from './notes.js';
import { type TableKey, keyAt } from './table-keys.js';

/** Members by name, and elements by their index from 0. */
export type JsonPath = readonly [string, ...(string | number)[]];

interface ColumnBase {
  readonly name: string;
  /** The token that gives the name, and the first and last of the whole item. */
  readonly nameToken: Token;
  readonly first: Token;
  readonly last: Token;
}

export interface PhysicalColumn extends ColumnBase {
  readonly kind: 'physical';
  /** Where the value is in a row or a message: just the name, unless the item says otherwise. */
  readonly path: JsonPath;
  /** With whatever follows it: NOT NULL, METADATA, COMMENT. */
  readonly type: readonly Token[];
}

export interface ComputedColumn extends ColumnBase {
  readonly kind: 'computed';
  readonly expression: readonly Token[];
}

export type Column = PhysicalColumn | ComputedColumn;

export interface Watermark {
  readonly column: Token;
  readonly expression: readonly Token[];
}

export interface TableItems {
  readonly columns: Column[];
  readonly keys: TableKey[];
  readonly watermark?: Watermark;
  readonly side: boolean;
}

function isType(token: Token | undefined): boolean {
  const word = keywordOf(token);
  return ['ROW', 'MAP', 'ARRAY', 'MULTISET'].includes(word) || parseFlinkType(word) !== undefined;
}

/** The path that an item starts with, and the index of the token after it. */
function leadingPath(item: readonly Token[]): { path: JsonPath; next: number } {
  const steps: (string | number)[] = [];
  let at = 1;
  for (;;) {
    if (item[at]?.text === '.' && isName(item[at + 1])) steps.push(unquote(item[(at += 2) - 1]));
    else if (item[at]?.text === '[' && /^\d{1,9}$/.test(item[at + 1]?.text) && item[at + 2]?.text === ']') {
      steps.push(Number(item[(at += 3) - 2].text));
    } else return { path: [unquote(item[0]), ...steps], next: at };
  }
}

function readColumn(item: readonly Token[], notes: Notes): Column {
  const [first, last] = [item[0], item[item.length - 1]];
  const named = (nameToken: Token): ColumnBase => ({ name: unquote(nameToken), nameToken, first, last });
  if (isName(first) && keywordOf(item[1]) === 'AS' && item.length > 2) {
    return { kind: 'computed', ...named(first), expression: item.slice(2) };
  }
  const aliased = item.length > 2 && keywordOf(item.at(-2)) === 'AS' && isName(last);
  const body = aliased ? item.slice(0, -2) : item;
  const { path, next } = leadingPath(body);
  if (aliased && !(isName(first) && isType(body[next]))) return { kind: 'computed', ...named(last), expression: body };
  if (!isName(first) || !isName(body[next])) notes.fail("Expected a column's name and its type.", first.start);
  if (path.length > limits.nesting) notes.fail(`This path nests more than ${limits.nesting} deep.`, first.start);
  const name = aliased ? unquote(last) : body.slice(0, next).map(unquote).join('');
  return { kind: 'physical', ...named(aliased ? last : first), name, path, type: body.slice(next) };
}

/** Blink gives a watermark a name of its own. */
function readWatermark(item: readonly Token[], notes: Notes): Watermark | undefined {
  const at = [1, 2].find((index) => keywordOf(item[index]) === 'FOR');
  if (keywordOf(item[0]) !== 'WATERMARK' || at === undefined) return undefined;
  if (!isName(item[at + 1]) || keywordOf(item[at + 2]) !== 'AS' || item.length === at + 3) {
    notes.fail('Expected WATERMARK FOR column AS withOffset(column, milliseconds).', item[0].start);
  }
  return { column: item[at + 1], expression: item.slice(at + 3) };
}

/** Sorts the items of a legacy CREATE TABLE into columns, keys, the watermark and the side-table mark. */
export function readTableItems(items: readonly (readonly Token[])[], notes: Notes): TableItems {
  const columns: Column[] = [];
  const keys: TableKey[] = [];
  let watermark: Watermark | undefined;
  let side = false;
  for (const item of items) {
    const mark = readWatermark(item, notes);
    const period = hasWords(item, 0, 'PERIOD FOR SYSTEM_TIME');
    const key = keyAt(item, 0);
    const extra = item[period ? 3 : (key?.next ?? item.length)];
    if (extra) notes.fail('Expected a comma before this.', extra.start);
    if (mark && watermark) notes.fail('A table can have only one watermark.', item[0].start);
    if (period) side = true;
    else if (mark) watermark = mark;
    else if (key) keys.push(key.key);
    else {
      const inline = item.findIndex((_token, at) => at > 1 && hasWords(item, at, 'PRIMARY KEY'));
      const notEnforced = hasWords(item, inline + 2, 'NOT ENFORCED');
      if (inline > 0 && item[inline + 2]?.text === '(') notes.fail('Expected a comma before this.', item[inline].start);
      const named = inline > 3 && keywordOf(item[inline - 2]) === 'CONSTRAINT' ? 2 : 0;
      const rest = inline < 0 ? item : item.toSpliced(inline - named, named + (notEnforced ? 4 : 2));
      const column = readColumn(rest, notes);
      columns.push(column);
      if (inline > 0)
        keys.push({ kind: 'primary', start: item[inline].start, columns: [column.nameToken], notEnforced });
    }
  }
  return { columns, keys, watermark, side };
}
