import { type FlinkType, formatFlinkType, parseFlinkType } from '../../sql/flink-type.js';
import type { ColumnType } from './column-type.js';
import type { JdbcTypeName } from './jdbc-types.js';

const integerBits = { TINYINT: 8, SMALLINT: 16, INT: 32, BIGINT: 64 };

/** What a column declared with this Flink type can hold. ROW, MAP and the like are `other`. */
export function columnTypeOf(flinkType: string): ColumnType {
  const type = parseFlinkType(flinkType);
  return type ? convert(type) : { kind: 'other', name: flinkType.trim() };
}

function convert(type: FlinkType): ColumnType {
  const name = formatFlinkType(type);
  const { precision, scale, element } = type;
  switch (type.name) {
    case 'BOOLEAN':
      return { kind: 'boolean', name };
    case 'TINYINT':
    case 'SMALLINT':
    case 'INT':
    case 'BIGINT':
      return { kind: 'integer', name, bits: integerBits[type.name] };
    case 'DECIMAL':
      return { kind: 'decimal', name, precision, scale };
    case 'FLOAT':
    case 'DOUBLE':
      return { kind: 'float', name, bits: type.name === 'FLOAT' ? 32 : 64 };
    case 'CHAR':
      return { kind: 'text', name, length: precision, fixed: true };
    case 'VARCHAR':
      return precision === undefined ? { kind: 'text', name } : { kind: 'text', name, length: precision };
    case 'BYTES':
      return { kind: 'binary', name };
    case 'DATE':
      return { kind: 'date', name };
    case 'TIME':
      return { kind: 'time', name, precision };
    case 'TIMESTAMP':
      return { kind: 'timestamp', name, precision };
    case 'TIMESTAMP_LTZ':
      return { kind: 'instant', name, precision };
    case 'ARRAY':
      return { kind: 'array', name, element: element && convert(element) };
  }
}

/** What a column can hold, by what its JDBC driver reports of it. */
export function columnTypeOfJdbc(name: JdbcTypeName, size: number, digits: number): ColumnType {
  // Some drivers report a time's fractional digits as `digits`. Others only include them in `size`.
  const fraction = (wholeWidth: number): number => Math.min(digits || Math.max(size - wholeWidth - 1, 0), 9);
  if (name.endsWith('CHAR') || name.endsWith('CLOB')) return columnTypeOf('STRING');
  if (name.endsWith('BINARY') || name === 'BLOB') return columnTypeOf('BYTES');
  if (name.startsWith('TIMESTAMP')) {
    return columnTypeOf(`TIMESTAMP${name === 'TIMESTAMP' ? '' : '_LTZ'}(${size || digits ? fraction(19) : 6})`);
  }
  switch (name) {
    case 'BIT':
      return size > 1 ? { kind: 'bits', name: `BIT(${size})`, length: size, fixed: true } : columnTypeOf('BOOLEAN');
    case 'DECIMAL':
    case 'NUMERIC':
      return size === 0 ? { kind: 'decimal', name } : columnTypeOf(`DECIMAL(${size}, ${digits})`);
    case 'FLOAT':
      return columnTypeOf('DOUBLE');
    case 'TIME':
      return columnTypeOf(`TIME(${fraction(8)})`);
    default:
      return columnTypeOf(name);
  }
}
