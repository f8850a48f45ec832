import type { ColumnType } from '../../../databases/tables/column-type.js';
import { columnTypeOf } from '../../../databases/tables/column-type-of.js';
import { parseFlinkType } from '../../../sql/flink-type.js';
import { decidedEncodings, rowFields } from '../../fields.js';
import {
  type MessageSource,
  nulCharactersOf,
  type SourceField,
  type SyncColumn,
  type SyncPlan,
} from '../../sync-plan.js';
import { usesOurFormatAndSink, hasChanges, inputsOf, isDecoded, plainInput, trimsTo } from './layout.js';

/** JSON with a line for each member and for each element of a list, so that a plan can be read and compared. */
function specText(spec: Readonly<Record<string, unknown>>): string {
  const members = Object.entries(spec).flatMap(([key, value]) => {
    if (value === undefined) return [];
    const isList = Array.isArray(value) && value.some((element) => typeof element === 'object');
    const text = isList
      ? `[\n${value.map((element) => `      ${JSON.stringify(element)}`).join(',\n')}\n    ]`
      : JSON.stringify(value);
    return `    ${JSON.stringify(key)}: ${text}`;
  });
  return `{\n${members.join(',\n')}\n  }`;
}

/** What the format's rows are for: our sink, a sink with a key, or anything that takes a whole changelog. */
function outputOf(plan: SyncPlan, ordinary: boolean): string {
  if (!ordinary && usesOurFormatAndSink(plan)) return 'events';
  if (!hasChanges(plan)) return 'inserts';
  return !ordinary && plan.target.primaryKey.length > 0 ? 'upserts' : 'changes';
}

function decodedType(plan: SyncPlan, { type, flinkType }: SourceField): ColumnType {
  return trimsTo(plan, flinkType) ? { ...type, length: undefined } : type;
}

function formatColumn(plan: SyncPlan, column: SyncColumn): object {
  const inputs = inputsOf(plan, column);
  const metadata = inputs.flatMap((field) => /^value\.(.+)/.exec(field.metadata ?? '')?.[1] ?? []);
  return {
    name: column.name,
    inputs: inputs.filter((field) => isDecoded(plan, field)).map(({ name }) => name),
    metadata: metadata.length > 0 ? metadata : undefined,
    computed: !plainInput(plan, column) || undefined,
    key: plan.target.primaryKey.includes(column.name) || undefined,
  };
}

/** Read by FormatSpec.java. An `ordinary` table is one for later operates, which know nothing of the sync's target. */
export function formatSpec(plan: SyncPlan<MessageSource>, ordinary: boolean): string {
  const { name, source, settings } = plan;
  return specText({
    name,
    format: source.format,
    options: source.formatOptions,
    output: outputOf(plan, ordinary),
    timeZone: settings.timeZone,
    nulCharacters: ordinary ? 'keep' : nulCharactersOf(plan),
    decimalEncoding: settings.decimalEncoding,
    truncate: settings.truncate,
    errors: settings.errors,
    fields: rowFields(plan.fields).map((field) => ({
      name: field.name,
      type: decodedType(plan, field),
      encoding: field.encoding,
      hint: field.hint,
      certain: ['fromType', 'setting', 'format'].includes(field.evidence) || undefined,
    })),
    columns: ordinary ? [] : plan.columns.map((column) => formatColumn(plan, column)),
  });
}

function originOf(plan: SyncPlan, column: SyncColumn): object {
  const field = plainInput(plan, column);
  if (!field) return { from: 'script', flinkType: parseFlinkType(column.flinkType)?.name };
  if (!isDecoded(plan, field)) return { from: 'flink' };
  const fieldType = decodedType(plan, field);
  return fieldType === column.type ? { from: 'decoded' } : { from: 'field', fieldType };
}

function sinkColumn(plan: SyncPlan, column: SyncColumn): object {
  const stored = plan.target.table?.columns.find(({ name }) => name === column.name);
  return {
    name: column.name,
    type: column.type,
    ...originOf(plan, column),
    trimmedTo: trimsTo(plan, column.flinkType) ? columnTypeOf(column.flinkType) : undefined,
    notNull: !stored?.nullable || undefined,
    hasDefault: stored?.hasDefault || undefined,
    identity: stored?.generated === 'identity' || undefined,
    equality:
      plan.target.primaryKey.includes(column.name) && stored?.equality !== 'exact' ? stored?.equality : undefined,
  };
}

/** Read by SinkSpec.java. */
export function sinkSpec(plan: SyncPlan): string {
  const { name, source, target, settings, wait } = plan;
  const { table } = target;
  return specText({
    name,
    datasource: target.datasource.name,
    dialect: table?.dialect,
    schema: table?.schema,
    table: table?.name,
    groupId: source.kind === 'messages' ? source.groupId : undefined,
    orderSensitive: table?.orderSensitive,
    primaryKey: target.primaryKey,
    needed: table?.columns.filter((column) => !column.nullable && !column.hasDefault).map((column) => column.name),
    timeZone: settings.timeZone,
    nulCharacters: nulCharactersOf(plan),
    notNullEnforcer: settings.notNullEnforcer,
    absentIsNull: source.kind === 'messages' ? !hasChanges(plan) : undefined,
    errors: settings.errors,
    errorLimit: settings.errorLimit,
    waiting: table?.orderSensitive && wait ? { ...wait, depth: undefined, isChild: !!table.parents } : undefined,
    encodings: decidedEncodings(plan),
    columns: plan.columns.map((column) => sinkColumn(plan, column)),
  });
}
