import { limits } from '../diagnostics/limits.js';

export type FlinkTypeName =
  | 'BOOLEAN'
  | 'TINYINT'
  | 'SMALLINT'
  | 'INT'
  | 'BIGINT'
  | 'DECIMAL'
  | 'FLOAT'
  | 'DOUBLE'
  | 'CHAR'
  | 'VARCHAR'
  | 'BYTES'
  | 'DATE'
  | 'TIME'
  | 'TIMESTAMP'
  | 'TIMESTAMP_LTZ'
  | 'ARRAY';

/** A Flink SQL type with its defaults filled in. STRING is a VARCHAR without a `precision`. */
export interface FlinkType {
  readonly name: FlinkTypeName;
  /** The length of text, the digits of a decimal, or the fractional digits of a time. */
  readonly precision?: number;
  readonly scale?: number;
  readonly element?: FlinkType;
}

const plainNames: Readonly<Record<string, FlinkTypeName>> = {
  BOOLEAN: 'BOOLEAN',
  TINYINT: 'TINYINT',
  SMALLINT: 'SMALLINT',
  INT: 'INT',
  INTEGER: 'INT',
  BIGINT: 'BIGINT',
  FLOAT: 'FLOAT',
  REAL: 'FLOAT',
  DOUBLE: 'DOUBLE',
  'DOUBLE PRECISION': 'DOUBLE',
  STRING: 'VARCHAR',
  BYTES: 'BYTES',
  BINARY: 'BYTES',
  VARBINARY: 'BYTES',
  DATE: 'DATE',
};

/** Reads a type as Flink would. Undefined for one that is outside FlinkTypeName, such as ROW or MAP. */
export function parseFlinkType(text: string): FlinkType | undefined {
  const type = text
    .trim()
    .toUpperCase()
    .replace(/\s+/g, ' ')
    .replace(/( NOT)? NULL$/, '');
  if (type.split('ARRAY').length > limits.nesting) return undefined;
  const array = /^ARRAY ?<(.+)>$|^(.+) ARRAY$/.exec(type);
  if (array) {
    const element = parseFlinkType(array[1] ?? array[2]);
    return element && { name: 'ARRAY', element };
  }
  const parts =
    /^(DOUBLE PRECISION|\w+) ?(?:\( ?(\d+) ?(?:, ?(\d+) ?)?\))? ?(WITHOUT TIME ZONE|WITH LOCAL TIME ZONE)?$/.exec(type);
  if (!parts) return undefined;
  const [, name, size, scale, zone] = parts;
  const precision = size === undefined ? undefined : Number(size);
  if (Object.hasOwn(plainNames, name)) return { name: plainNames[name] };
  switch (name) {
    case 'DECIMAL':
    case 'DEC':
    case 'NUMERIC':
      return { name: 'DECIMAL', precision: precision ?? 10, scale: Number(scale ?? 0) };
    case 'CHAR':
      return { name, precision: precision ?? 1 };
    case 'VARCHAR':
      return precision === undefined || precision === 2 ** 31 - 1 ? { name } : { name, precision };
    case 'TIME':
      return { name, precision: precision ?? 0 };
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return { name: zone?.startsWith('WITH ') ? 'TIMESTAMP_LTZ' : name, precision: precision ?? 6 };
    default:
      return undefined;
  }
}

export function formatFlinkType({ name, precision, scale, element }: FlinkType): string {
  if (element) return `ARRAY<${formatFlinkType(element)}>`;
  if (precision === undefined) return name === 'VARCHAR' ? 'STRING' : name;
  return scale === undefined ? `${name}(${precision})` : `${name}(${precision}, ${scale})`;
}
