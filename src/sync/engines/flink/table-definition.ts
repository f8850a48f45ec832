import type { Options } from '../../../sql/option-list.js';
import { flinkLiteral } from '../../../sql/quoting.js';
import { render } from './templates.js';

export interface TableDefinition {
  readonly name: string;
  readonly columns: readonly { readonly name: string; readonly definition: string }[];
  readonly primaryKey: readonly string[];
  readonly options: Options;
}

export type Quote = (name: string) => string;

export function createTable(table: TableDefinition, quote: Quote, { temporary }: { temporary: boolean }): string {
  return render('create-table', {
    name: quote(table.name),
    temporary,
    columns: table.columns.map(({ name, definition }) => ({ name: quote(name), definition })),
    primaryKey: table.primaryKey.map(quote).join(', '),
    options: Object.entries(table.options).map(([key, value]) => ({
      key: flinkLiteral(key),
      value: flinkLiteral(value),
    })),
  });
}
