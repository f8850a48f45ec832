import { columnTypeOf } from '../../databases/tables/column-type-of.js';
import { formatFlinkType, parseFlinkType } from '../../sql/flink-type.js';
import { type ExpressionValue, valueReader, valueWriter } from '../expressions/types/expression-value.js';
import type { Row } from '../formats/row.js';
import type { SourceField, SyncColumn, SyncPlan } from '../sync-plan.js';
import { refit } from '../values/fit.js';
import { compileColumnScript } from './column-script.js';
import { smallInteger } from './copy-cell.js';
import type { FieldValues, ReadField } from './field-values.js';

function scriptInput(field: SourceField, fields: FieldValues): (row: Row, old?: Row) => ExpressionValue {
  const readText = fields.readerOf(field);
  const parse = valueReader(parseFlinkType(field.flinkType) ?? { name: 'VARCHAR' });
  const read = (row: Row, old?: Row): ExpressionValue => {
    const text = readText(row, old);
    return text === null ? null : parse(text);
  };
  const slot = fields.slotOf(field);
  const { kind, bits, unsigned } = field.type;
  if (slot < 0 || kind !== 'integer' || bits !== 64 || unsigned || field.flinkType.toUpperCase() !== 'BIGINT')
    return read;
  // Most scripts convert an epoch number, so read it from the bytes without making a string.
  return (row, old) => {
    const { json } = row;
    const isPlain = json && !old && json.starts[slot] >= 0;
    return (isPlain ? smallInteger(json.bytes, json.starts[slot], json.ends[slot]) : undefined) ?? read(row, old);
  };
}

function scriptedValue(text: string, column: SyncColumn, plan: SyncPlan, fields: FieldValues): ReadField {
  const { evaluate, reads, type } = compileColumnScript(text, column, plan);
  const inputs = reads.map((index) => scriptInput(plan.fields[index], fields));
  const values: ExpressionValue[] = plan.fields.map(() => null);
  const write = valueWriter(type);
  const fit = refit(columnTypeOf(formatFlinkType(type)), column.type, fields.contextOf(column.name));
  return (row, old) => {
    for (let input = 0; input < inputs.length; input++) values[reads[input]] = inputs[input](row, old);
    const result = evaluate(values);
    return result === null ? null : fit(write(result));
  };
}

/** The field whose decoded value the column stores unchanged, if there is one. */
export function ownField({ script, inputs, type }: SyncColumn, plan: SyncPlan): SourceField | undefined {
  return script ? undefined : plan.fields.find((field) => field.name === inputs[0] && field.type === type);
}

/** Gives the canonical text of a column. Throws for a value that cannot be decoded, computed or held. */
export function columnValue(column: SyncColumn, plan: SyncPlan, fields: FieldValues): ReadField {
  if (column.script) return scriptedValue(column.script.text, column, plan, fields);
  const [field] = plan.fields.filter(({ name }) => name === column.inputs[0]);
  const read = fields.readerOf(field);
  if (ownField(column, plan)) return read;
  const fit = refit(field.type, column.type, fields.contextOf(column.name));
  return (row, old) => {
    const text = read(row, old);
    return text === null ? null : fit(text);
  };
}
