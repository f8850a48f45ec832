import type { StatementResult } from '../../databases/dialect/database.js';
import { RunError } from '../../diagnostics/errors.js';
import type { ParamValue } from '../../sql/params.js';
import type { DatabaseStep } from './step.js';

type Scalar = Exclude<ParamValue, null>;

const wholeNumber = (value: Scalar): ParamValue | undefined => {
  const digits = /^(-?\d+)(\.0*)?$/.exec(String(value))?.[1];
  return digits && (Number.isSafeInteger(Number(digits)) ? Number(digits) : BigInt(digits));
};
const fraction = (value: Scalar): ParamValue | undefined => (Number.isNaN(Number(value)) ? undefined : Number(value));

/** The result classes that take only a row's first column. Decimals and dates stay text, which loses nothing. */
const scalarClasses: readonly (readonly [RegExp, (value: Scalar) => ParamValue | undefined])[] = [
  [/^(java\.lang\.)?String$/, String],
  [/^(java\.(lang|math)\.)?(Byte|Short|Integer|Long|BigInteger)$/, wholeNumber],
  [/^(java\.lang\.)?(Float|Double)$/, fraction],
  [/^(java\.lang\.)?Boolean$/, (value) => !/^(0|false)$/i.test(String(value))],
  [
    /^(java\.\w+\.)?(Object|Number|BigDecimal|Date|Time|Timestamp|LocalDate|LocalTime|LocalDateTime)$/,
    (value) => value,
  ],
];
const mapClass = /^(java\.util\.)?(Linked)?(Hash|Tree)?Map$/;

export function isKnownResultClass(name: string): boolean {
  return mapClass.test(name) || scalarClasses.some(([pattern]) => pattern.test(name));
}

/** The value that a database step saves as a param. */
export function jdbcResult({ method, resultClass, statements }: DatabaseStep, result: StatementResult): ParamValue {
  const { columns, rows, rowCount } = result;
  if (method === 'execute') return columns.length > 0;
  if (method !== 'get' && method !== 'select') return rowCount;

  const convert = scalarClasses.find(([pattern]) => pattern.test(resultClass ?? ''))?.[1];
  const valueOf = (row: StatementResult['rows'][number]): ParamValue => {
    const first = row[columns[0]];
    if (!convert) return method === 'get' && columns.length === 1 && !resultClass ? first : row;
    const value = first === null ? null : convert(first);
    if (value !== undefined) return value;
    const position = statements[0].positionAt(0);
    throw new RunError(`Column "${columns[0]}" holds ${String(first)}, which is no ${resultClass}.`, { position });
  };
  if (method === 'select') return rows.map(valueOf);
  return rows.length > 0 ? valueOf(rows[0]) : null;
}
