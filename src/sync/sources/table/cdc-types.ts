import type { DialectName } from '../../../databases/dialect/dialect.js';
import { dialects } from '../../../databases/dialects.js';
import type { ColumnMetadata } from '../../../databases/tables/table-metadata.js';
import type { Options } from '../../../sql/option-list.js';
import { flinkName } from '../../../sql/quoting.js';
import type { SourcePlace } from './source-place.js';

/** The Flink type in which a CDC connector delivers every value of a column unchanged. */
export interface Delivery {
  readonly flinkType: string;
  /** An expression that turns the delivered value into the column's text. */
  readonly script?: string;
}

const text: Delivery = { flinkType: 'STRING' };

/** Flink's TIME holds milliseconds within one day, so a time comes as its count of microseconds. */
function timeDelivery(name: string): Delivery {
  const field = flinkName(name);
  const digits = (value: string, width: number): string => `LPAD(CAST(${value} AS STRING), ${width}, '0')`;
  const parts = [
    `CASE WHEN ${field} < 0 THEN '-' ELSE '' END`,
    `CAST(ABS(${field}) / 3600000000 AS STRING)`,
    "':'",
    digits(`MOD(ABS(${field}) / 60000000, 60)`, 2),
    "':'",
    digits(`MOD(ABS(${field}) / 1000000, 60)`, 2),
    "'.'",
    digits(`MOD(ABS(${field}), 1000000)`, 6),
  ];
  return { flinkType: 'BIGINT', script: `CONCAT(${parts.join(', ')})` };
}

/** For a field that goes straight into its column. Undefined where the connector would change values. */
export function cdcDelivery(column: ColumnMetadata, dialect: DialectName, options: Options): Delivery | undefined {
  const { name, type } = column;
  switch (type.kind) {
    case 'boolean':
      return { flinkType: 'BOOLEAN' };
    case 'bits':
      return type.fixed && type.length === 1 ? { flinkType: 'BOOLEAN' } : undefined;
    case 'integer':
      return { flinkType: type.unsigned && type.bits === 64 ? 'DECIMAL(20, 0)' : 'BIGINT' };
    case 'decimal':
      return type.precision !== undefined || options['debezium.decimal.handling.mode'] === 'string' ? text : undefined;
    case 'float':
      return { flinkType: type.bits === 32 ? 'FLOAT' : 'DOUBLE' };
    case 'binary':
      return { flinkType: 'BYTES' };
    case 'date':
      return { flinkType: 'DATE' };
    case 'time':
      return timeDelivery(name);
    case 'timestamp':
      return { flinkType: 'TIMESTAMP(6)' };
    // An instant comes as text with its offset. As TIMESTAMP_LTZ, it would be shifted by the server's zone.
    case 'instant':
    case 'text':
    case 'json':
      return text;
    case 'uuid':
    case 'other':
      return dialects[dialect].flinkCdc.carriesAsText(column) ? text : undefined;
    default:
      return undefined;
  }
}

export function cdcWarning({ name, type }: ColumnMetadata, { mode, dialect }: SourcePlace): string | undefined {
  const loss = mode === 'cdc' ? dialects[dialect].flinkCdc.snapshotLoss(type) : undefined;
  return loss && `Column "${name}" ${loss}. verify --repair then restores the rest.`;
}
