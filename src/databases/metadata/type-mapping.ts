import type { Config, Datasource } from '../../config/config.js';
import { InputError } from '../../diagnostics/errors.js';
import type { ColumnType } from '../tables/column-type.js';
import { jdbcTypeName, jdbcTypes } from '../tables/jdbc-types.js';
import type { ColumnMetadata } from '../tables/table-metadata.js';

export interface MappedType {
  readonly type: string;
  /** Whether the user's properties or getter chose a type other than the one that jobs-launch would have. */
  readonly byUser: boolean;
}

const maxPrecision = 38;

/** The Flink type of a column. The user's mapping wins. Without one, it is a type that holds all the values. */
export function flinkTypeOf(config: Config, datasource: Datasource, column: ColumnMetadata): MappedType {
  if (column.flinkType !== undefined) return { type: column.flinkType, byUser: true };
  const product = productOf(datasource);
  const builtIn = losslessType(column.type, column.jdbcType, product);
  const key = mappingKeys(column, product).find((candidate) => config.get(candidate) !== undefined);
  const mapping = key ?? 'flink.sql.type.default';
  const name = config.isSet(mapping) ? config.get(mapping)?.trim() : undefined;
  if (name === '') throw new InputError(`${mapping} is empty: expected a Flink type.`, config.positionOf(mapping));
  const type = name === undefined ? resized(config, column, builtIn) : withArguments(config, column, name, builtIn);
  const plain = (text: string): string => text.replaceAll(' ', '').toUpperCase().replace('NUMERIC', 'DECIMAL');
  return plain(type) === plain(builtIn) ? { type: builtIn, byUser: false } : { type, byUser: true };
}

/** The database's name in `flink.sql.type.<name>.…`: the word after `jdbc:`, or else the connector. */
function productOf({ options }: Datasource): string {
  const connector = options.connector ?? 'jdbc';
  return (connector === 'jdbc' && /^\s*jdbc:(\w+):/.exec(options.url ?? '')?.[1]) || connector;
}

function mappingKeys({ jdbcType, size, digits }: ColumnMetadata, product: string): string[] {
  const name = jdbcTypeName(jdbcType);
  if (name === undefined) return [];
  const keys = [`(${size},${digits})`, `(${size})`, ''].map((sizes) => `java.sql.Types.${name}${sizes}`);
  return [...keys.map((key) => `flink.sql.type.${product}.${key}`), ...keys];
}

/** The size of a built-in type is computed again only if the user has changed the properties for sizes. */
function resized(config: Config, column: ColumnMetadata, builtIn: string): string {
  const name = builtIn.replace(/\(.*/, '');
  const keys = ['flink.sql.type.with_precision', 'flink.sql.type.with_size', `flink.sql.type.${name}.size_offset`];
  return keys.some((key) => config.isSet(key)) ? withArguments(config, column, name, builtIn) : builtIn;
}

function withArguments(config: Config, column: ColumnMetadata, name: string, builtIn: string): string {
  const upperName = name.toUpperCase();
  const isListed = (key: string): boolean =>
    (config.get(key) ?? '').split(',').some((listed) => listed.trim().toUpperCase() === upperName);
  if (upperName === 'ARRAY' && column.type.kind === 'array') return builtIn;
  if (isListed('flink.sql.type.with_precision')) {
    const { kind, precision, scale } = column.type;
    if (kind !== 'decimal' && /^(DECIMAL|NUMERIC)\(/.test(builtIn)) return builtIn;
    if (kind !== 'decimal') return `${name}(${Math.min(column.size || maxPrecision, maxPrecision)}, ${column.digits})`;
    // Flink has no type for a bare numeric or a very wide one, so these get its widest decimal.
    if (precision === undefined) return `${name}(${maxPrecision}, 18)`;
    const [allDigits, fraction] = flinkDigits(precision, scale).map((digits) => Math.min(digits, maxPrecision));
    return `${name}(${allDigits}, ${fraction})`;
  }
  if (!isListed('flink.sql.type.with_size')) return name;
  const offsetKey = `flink.sql.type.${upperName}.size_offset`;
  const offset = (config.get(offsetKey) ?? '0').trim();
  if (!/^-?\d+$/.test(offset)) {
    throw new InputError(`${offsetKey} is "${offset}": expected a whole number.`, config.positionOf(offsetKey));
  }
  if (!upperName.startsWith('TIME')) return `${name}(${Math.max(column.size - Number(offset), 1)})`;
  // The default offsets are right only for MySQL's driver, so the column's own precision is used instead.
  const isDefault = !config.isSet(offsetKey) || offset === (upperName === 'TIME' ? '9' : '20');
  if (isDefault && builtIn.startsWith(`${upperName}(`)) return builtIn;
  const precision = isDefault ? column.type.precision : undefined;
  return `${name}(${Math.min(Math.max(precision ?? column.size - Number(offset), 0), 9)})`;
}

/** Flink has no negative scale, and none above the precision. */
function flinkDigits(precision: number, scale = 0): [precision: number, scale: number] {
  return scale < 0 ? [precision - scale, 0] : [Math.max(precision, scale), scale];
}

function losslessType(type: ColumnType, jdbcType: number, product: string): string {
  const { bits = 64, precision, element } = type;
  switch (type.kind) {
    case 'boolean':
      return 'BOOLEAN';
    case 'integer': {
      if (type.name.startsWith('year')) return 'SMALLINT';
      const needed = type.unsigned ? bits + 1 : bits;
      return ['TINYINT', 'SMALLINT', 'INT', 'BIGINT'].find((_, i) => needed <= 8 << i) ?? 'DECIMAL(20, 0)';
    }
    case 'decimal': {
      const [allDigits, fraction] = flinkDigits(precision ?? Infinity, type.scale);
      const name = jdbcType === jdbcTypes.NUMERIC ? 'NUMERIC' : 'DECIMAL';
      return allDigits > maxPrecision ? 'STRING' : `${name}(${allDigits}, ${fraction})`;
    }
    case 'float':
      return bits === 32 ? 'FLOAT' : 'DOUBLE';
    case 'binary':
      return 'BYTES';
    case 'bits':
      return !type.fixed ? 'STRING' : type.length === 1 ? 'BOOLEAN' : 'BYTES';
    case 'geometry':
      return jdbcType === jdbcTypes.BINARY ? 'BYTES' : 'STRING';
    case 'date':
      return 'DATE';
    case 'time':
      return `TIME(${precision ?? 0})`;
    case 'timestamp':
    case 'instant':
      // The stock JDBC connector has no TIMESTAMP_LTZ, and for PostgreSQL, Oracle and Db2 no TIMESTAMP(0).
      return `TIMESTAMP(${Math.max(precision ?? 6, ['postgresql', 'oracle', 'db2'].includes(product) ? 1 : 0)})`;
    case 'array':
      return element ? `ARRAY<${losslessType(element, jdbcTypes.OTHER, product)}>` : 'STRING';
    default:
      return 'STRING';
  }
}
