import { UnsupportedExpression } from '../expressions/types/unsupported-expression.js';
import { isUsed } from '../fields.js';
import { messageReader } from '../formats/formats.js';
import type { SourceField, SyncColumn, SyncPlan } from '../sync-plan.js';
import { compileColumnScript } from './column-script.js';
import { isTimeMetadata, metadataReader } from './metadata-fields.js';

function fieldReason({ name, type, metadata, computed }: SourceField, { source }: SyncPlan): string | undefined {
  if (computed) return `column "${name}" is computed in its fromType`;
  if (metadata === undefined || source.kind !== 'messages') return undefined;
  const readable = metadataReader(metadata, messageReader(source, []));
  if (!readable) return `column "${name}" reads the metadata "${metadata}"`;
  const castsTime = isTimeMetadata(metadata) && type.kind !== 'timestamp' && type.kind !== 'instant';
  return castsTime ? `column "${name}" reads the time "${metadata}" as ${type.name}` : undefined;
}

function scriptReason(column: SyncColumn, plan: SyncPlan): string | undefined {
  try {
    if (column.script) compileColumnScript(column.script.text, column, plan);
    return undefined;
  } catch (error) {
    if (error instanceof UnsupportedExpression) return `in the script of column "${column.name}", ${error.message}`;
    throw error;
  }
}

/** Why Node cannot compute the values of the plan's columns, each as a clause. */
export function unsupportedValues(plan: SyncPlan): string[] {
  return [
    ...plan.fields.map((field) => (isUsed(field, plan) ? fieldReason(field, plan) : undefined)),
    ...plan.columns.map((column) => scriptReason(column, plan)),
  ].filter((reason) => reason !== undefined);
}
