import type { FlinkType, FlinkTypeName } from '../../../sql/flink-type.js';

/** A number wherever it is a safe integer, and a bigint only beyond, so that `===` compares two of them. */
export type Integer = number | bigint;

const widths: Partial<Record<FlinkTypeName, number>> = { TINYINT: 8, SMALLINT: 16, INT: 32, BIGINT: 64 };

export function isInteger(type: FlinkType): boolean {
  return type.name in widths;
}

/** Zero for a type that is no integer. */
export function bitsOf(type: FlinkType): number {
  return widths[type.name] ?? 0;
}

/** Keeps the low bits, as a Java cast does. */
export function wrap(value: Integer, bits: number): Integer {
  if (typeof value === 'number') return bits === 64 ? value + 0 : (value << (32 - bits)) >> (32 - bits);
  const wrapped = BigInt.asIntN(bits, value);
  const number = Number(wrapped);
  return Number.isSafeInteger(number) ? number : wrapped;
}

/** Reads digits with an optional sign. Undefined if they do not fit. */
export function integerOfDigits(digits: string, bits: number): Integer | undefined {
  const value = digits.length < 16 ? Number(digits) : BigInt(digits);
  const wrapped = wrap(value, bits);
  return wrapped < value || wrapped > value ? undefined : wrapped;
}
