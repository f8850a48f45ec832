import type { TableCell } from '../../../databases/dialect/dialect.js';
import { statementError } from '../../../databases/dialect/statement-values.js';
import { dialects, qualifiedName } from '../../../databases/dialects.js';
import type { Message } from '../../../stream/partition-reader.js';
import { rowFields } from '../../fields.js';
import { matchName } from '../../sync-table.js';
import type { SourceDatabase, TableReading } from './table-sync-plan.js';

/** The fewest digits that give this 32-bit float back. */
function floatText(text: string): string {
  const float = Math.fround(Number(text));
  const digits = [6, 7, 8].find((count) => Math.fround(Number(float.toPrecision(count))) === float) ?? 9;
  return Number.isFinite(float) ? String(Number(float.toPrecision(digits))) : text;
}

/** The table's rows, all of one moment, a page at a time. Each is a message for the decoder of `asMessages`. */
export async function* tableRows(from: SourceDatabase, { table, fields }: TableReading): AsyncIterable<Message[]> {
  const { dialect, datasource, identity: topic } = from;
  const read = rowFields(fields).flatMap(({ name }) => {
    const column = matchName(name, table.columns);
    const isFloat = column?.type.kind === 'float' && column.type.bits === 32;
    return column ? [{ column, isFloat, label: `${JSON.stringify(name)}:` }] : [];
  });
  const name = qualifiedName({ dialect, schema: table.schema }, table.name);
  const memberOf = (cell: TableCell, index: number): string => {
    const text = Buffer.isBuffer(cell) ? cell.toString('base64') : cell && read[index].isFloat ? floatText(cell) : cell;
    return read[index].label + JSON.stringify(text);
  };
  let offset = 0;
  const messageOf = (row: TableCell[]): Message => {
    const value = Buffer.from(`{${row.map(memberOf).join()}}`);
    return {
      topic,
      partition: 0,
      offset: offset++,
      timestamp: 0,
      timestampType: 'CreateTime',
      key: null,
      value,
      headers: [],
    };
  };
  try {
    for await (const page of dialects[dialect].readRows(
      datasource,
      name,
      read.map(({ column }) => column),
    )) {
      yield page.map(messageOf);
    }
  } catch (error) {
    throw statementError(datasource.name, error);
  }
}
