import type { DefinedType } from '../define-table.js';
import type { ColumnType } from '../tables/column-type.js';
import { type PostgresType, postgresColumnType, postgresEquality, postgresJdbcType } from './postgres-types.js';

function named(name: string, spelling = name, modifier = -1): PostgresType {
  return { name, spelling, modifier, form: 'b', standard: true };
}

function numeric({ precision, scale = 0 }: Pick<ColumnType, 'precision' | 'scale'>): PostgresType {
  if (precision === undefined || precision > 1000 || scale < 0 || scale > precision) return named('numeric');
  return named('numeric', `numeric(${precision},${scale})`, ((precision << 16) | scale) + 4);
}

function integer({ bits = 64, unsigned }: ColumnType): PostgresType {
  const signedBits = unsigned ? bits + 1 : bits;
  if (signedBits > 64) return numeric({ precision: 20 });
  return signedBits > 32
    ? named('int8', 'bigint')
    : signedBits > 16
      ? named('int4', 'integer')
      : named('int2', 'smallint');
}

function clock(name: 'time' | 'timestamp', zoned: boolean, { precision = 6 }: ColumnType): PostgresType {
  const digits = precision < 6 ? `(${precision})` : '';
  const spelling = `${name}${digits} ${zoned ? 'with' : 'without'} time zone`;
  return named(zoned ? `${name}tz` : name, spelling, digits ? precision : -1);
}

function typeFor(type: ColumnType): PostgresType {
  const { kind, length, element } = type;
  if (element) {
    const inner = typeFor(element);
    if (inner.form === 'a') return inner;
    return { ...named(`_${inner.name}`, `${inner.spelling}[]`, inner.modifier), form: 'a', inner };
  }
  switch (kind) {
    case 'boolean':
      return named('bool', 'boolean');
    case 'integer':
      return integer(type);
    case 'decimal':
      return numeric(type);
    case 'float':
      return type.bits === 32 ? named('float4', 'real') : named('float8', 'double precision');
    case 'text':
      return length === undefined ? named('text') : named('varchar', `character varying(${length})`, length + 4);
    case 'binary':
      return named('bytea');
    case 'bits':
      return length === undefined ? named('varbit', 'bit varying') : named('bit', `bit(${length})`, length);
    // A geometry column would need PostGIS. JSON keeps the SRID beside the WKB.
    case 'geometry':
    case 'json':
      return named('jsonb');
    case 'time':
    case 'zoned-time':
      return clock('time', kind === 'zoned-time', type);
    case 'timestamp':
    case 'instant':
      return clock('timestamp', kind === 'instant', type);
    case 'uuid':
    case 'date':
    case 'interval':
      return named(kind);
    default:
      return named('text');
  }
}

/** The type of a new column for such values. */
export function definePostgresType(values: ColumnType): DefinedType {
  const type = typeFor(values);
  const equality = postgresEquality(type, true);
  return { sql: type.spelling, metadata: { ...postgresJdbcType(type), type: postgresColumnType(type), equality } };
}
