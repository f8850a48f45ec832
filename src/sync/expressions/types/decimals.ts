import type { FlinkType } from '../../../sql/flink-type.js';
import { type Decimal, magnitude, parseDecimal, powerOfTen, rescale } from '../../values/decimal.js';
import { bitsOf } from './integers.js';

export const maxPrecision = 38;

export interface DecimalType extends FlinkType {
  readonly precision: number;
  readonly scale: number;
}

export function decimalType(precision: number, scale: number): DecimalType {
  return { name: 'DECIMAL', precision, scale };
}

/** The decimal type that holds every value of an integer or decimal type. */
export function asDecimalType(type: FlinkType): DecimalType {
  return decimalType(type.precision ?? String(2n ** BigInt(bitsOf(type) - 1)).length, type.scale ?? 0);
}

/** Rounds to the type's scale. Null if the result has too many digits. */
export function roundToType(unscaled: bigint, scale: number, type: DecimalType): bigint | null {
  const fitted = rescale(unscaled, scale, type.scale);
  return magnitude(fitted) < powerOfTen(type.precision) ? fitted : null;
}

/** Reads what Java's BigDecimal reads. That includes a huge exponent, which may round the value to zero. */
export function parseScaled(text: string): Decimal | undefined {
  const decimal = parseDecimal(text, Infinity);
  if (!decimal) return undefined;
  // Beyond these bounds a value overflows every type or rounds to zero in it, and the power of ten would be huge.
  const scale = Math.min(Math.max(decimal.scale, -400), text.length + 400);
  return scale === decimal.scale ? decimal : { ...decimal, scale };
}

/** Flink divides where the digits fit a long, which is not always the nearest double. */
export function decimalToDouble(unscaled: bigint, { precision, scale }: DecimalType): number {
  return precision <= 18 ? Number(unscaled) / Number(powerOfTen(scale)) : Number(`${unscaled}e-${scale}`);
}

/** The shortest decimal that reads back as the double. Fails for NaN and the infinities. */
export function scaledOfDouble(value: number): Decimal {
  const scaled = parseScaled(String(value));
  if (!scaled) throw new Error(`${value} has no decimal value`);
  return scaled;
}
