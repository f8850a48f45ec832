import { jdbcTypes } from '../../../databases/tables/jdbc-types.js';
import type { ColumnMetadata } from '../../../databases/tables/table-metadata.js';
import type { Options } from '../../../sql/option-list.js';
import { flinkName } from '../../../sql/quoting.js';

/** How a CDC connector hands over every value of a column unchanged. */
export interface Carrier {
  readonly flinkType: string;
  /** Makes the column's text of what it hands over. */
  readonly script?: string;
}

const text: Carrier = { flinkType: 'STRING' };

/** PostgreSQL's types that Debezium knows as text. It leaves out those it does not know, which then read as NULL. */
const postgresTextTypes = /^(inet|cidr|macaddr8?|xml|ltree|(int[48]|num|date)range)$/;

/** Flink's TIME holds milliseconds within one day, so a time comes as its count of microseconds. */
function timeCarrier(name: string): Carrier {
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

/** For a field called `name` that goes straight into its column. Undefined where the connector would change values. */
export function cdcCarrier({ type, jdbcType }: ColumnMetadata, name: string, options: Options): Carrier | undefined {
  const isPostgres = options.connector === 'postgres-cdc';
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
      return timeCarrier(name);
    case 'timestamp':
      return { flinkType: 'TIMESTAMP(6)' };
    // An instant comes as text with its offset. As TIMESTAMP_LTZ, it would be shifted by the server's zone.
    case 'instant':
    case 'text':
    case 'json':
      return text;
    case 'uuid':
      return isPostgres ? text : undefined;
    case 'other': {
      const isEnum = isPostgres ? jdbcType === jdbcTypes.VARCHAR : /^(enum|set)\(/.test(type.name);
      return isEnum || (isPostgres && postgresTextTypes.test(type.name)) ? text : undefined;
    }
    default:
      return undefined;
  }
}

/** The log has every digit. A snapshot has what MySQL prints, and what a java.sql.Time of PostgreSQL's holds. */
export function cdcWarning({ name, type }: ColumnMetadata, { connector }: Options): string | undefined {
  const { kind, bits, scale, precision = 0 } = type;
  const isFloat = connector === 'mysql-cdc' && kind === 'float' && bits === 32 && scale === undefined;
  const isTime = connector === 'postgres-cdc' && kind === 'time' && precision > 3;
  if (!isFloat && !isTime) return undefined;
  const kept = isFloat
    ? 'is a FLOAT, of which the snapshot reads six digits'
    : 'is a time, of which the snapshot reads milliseconds';
  return `Column "${name}" ${kept}. verify --repair then restores the rest.`;
}
