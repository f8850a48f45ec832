import { tokenize } from '../sql/tokenizer.js';
import type { SourceField, StoredEncodings, SyncPlan } from './sync-plan.js';
import { unquoted } from './sync-table.js';

/** The fields that come from a message's row, in the order in which a reader numbers them. */
export function rowFields(fields: readonly SourceField[]): SourceField[] {
  return fields.filter(({ metadata, computed }) => metadata === undefined && computed === undefined);
}

export function isUsed({ name }: SourceField, { columns }: Pick<SyncPlan, 'columns'>): boolean {
  return columns.some(({ inputs }) => inputs.includes(name));
}

/** The encodings to store with the offsets, because another sample could lead to a different guess. */
export function decidedEncodings({ fields }: Pick<SyncPlan, 'fields'>): StoredEncodings {
  const decided = fields.filter(({ evidence }) => evidence === 'sample' || evidence === 'stored');
  return Object.fromEntries(decided.flatMap(({ name, encoding }) => (encoding ? [[name, encoding]] : [])));
}

/** The names that a script may use as fields. */
export function fieldNamesIn(script: string): Set<string> {
  const tokens = tokenize(script).filter(({ kind }) => kind !== 'space' && kind !== 'comment');
  const names = tokens.filter(({ kind }, at) => kind === 'name' || (kind === 'word' && tokens[at + 1]?.text !== '('));
  return new Set(names.map(({ text }) => unquoted(text)));
}
