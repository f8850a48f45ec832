import { unsupportedKafkaOptions } from '../../../kafka/client-options.js';
import { compileColumnScript } from '../../decode/column-script.js';
import { isTimeMetadata, metadataReader } from '../../decode/metadata-fields.js';
import { UnsupportedExpression } from '../../expressions/compile-expression.js';
import { isUsed } from '../../fields.js';
import { formats } from '../../formats/formats.js';
import { copyObstacles, isTableCopy } from '../../sources/table/table-sync-plan.js';
import type { SourceField, SyncColumn, SyncPlan } from '../../sync-plan.js';

/** The Kafka connector's options that the engine honours, and those that only tune Flink without changing rows. */
const sourceOptions =
  /^(connector|topic|topic-pattern|(value\.)?format|properties\..+|scan\.(startup|bounded)\.(mode|specific-offsets|timestamp-millis)|scan\.topic-partition-discovery\.interval|scan\.parallelism|scan\.watermark\..+)$/;

function sourceObstacles({ source }: SyncPlan): string[] {
  const { options } = source.datasource;
  const ownPrefix = `${options['value.format'] ? 'value.' : ''}${source.format}.`;
  const unknown = Object.keys(options).filter((key) => !sourceOptions.test(key) && !key.startsWith(ownPrefix));
  return [...unknown, ...unsupportedKafkaOptions(options)].map((option) => `its source has the option ${option}`);
}

function fieldObstacle({ name, type, metadata, computed }: SourceField, { source }: SyncPlan): string | undefined {
  if (computed) return `column "${name}" is computed in its fromType`;
  if (metadata === undefined || !source.format) return undefined;
  const readable = metadataReader(metadata, formats[source.format].reader([], source.formatOptions));
  if (!readable) return `column "${name}" reads the metadata "${metadata}"`;
  const castsTime = isTimeMetadata(metadata) && type.kind !== 'timestamp' && type.kind !== 'instant';
  return castsTime ? `column "${name}" reads the time "${metadata}" as ${type.name}` : undefined;
}

function scriptObstacle(column: SyncColumn, plan: SyncPlan): string | undefined {
  try {
    if (column.script) compileColumnScript(column.script.text, column, plan);
    return undefined;
  } catch (error) {
    if (error instanceof UnsupportedExpression) return `in the script of column "${column.name}", ${error.message}`;
    throw error;
  }
}

/** Why the direct engine cannot run a sync exactly, each as a clause. Empty if it can. */
export function unsupportedByDirect(plan: SyncPlan): string[] {
  if (isTableCopy(plan)) return copyObstacles(plan, unsupportedByDirect);
  const stock = [plan.source.stockReason, plan.target.stockReason].filter((reason) => reason !== undefined);
  if (stock.length > 0) return stock;
  return [
    ...sourceObstacles(plan),
    ...(plan.settings.flinkOnly ?? []).map((key) => `${key} is set`),
    ...plan.fields.map((field) => (isUsed(field, plan) ? fieldObstacle(field, plan) : undefined)),
    ...plan.columns.map((column) => scriptObstacle(column, plan)),
  ].filter((unsupported) => unsupported !== undefined);
}
