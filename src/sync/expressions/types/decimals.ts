import type { FlinkType } from '../../../sql/flink-type.js';
import type { Decimal } from '../../values/decimal.js';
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

const powers: bigint[] = [];

export function powerOfTen(exponent: number): bigint {
  return (powers[exponent] ??= 10n ** BigInt(exponent));
}

export function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** Rounds halves away from zero. */
export function rescale(unscaled: bigint, from: number, to: number): bigint {
  if (to >= from) return unscaled * powerOfTen(to - from);
  const unit = powerOfTen(from - to);
  return (unscaled < 0n ? unscaled - unit / 2n : unscaled + unit / 2n) / unit;
}

/** Rounds to the type's scale. Null if the result has too many digits. */
export function fitDecimal(unscaled: bigint, scale: number, type: DecimalType): bigint | null {
  const fitted = rescale(unscaled, scale, type.scale);
  return magnitude(fitted) < powerOfTen(type.precision) ? fitted : null;
}

/** Reads what Java's BigDecimal reads. A column's `parseDecimal` refuses a huge exponent, which here may round to zero. */
export function parseScaled(text: string): Decimal | undefined {
  const parts = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/.exec(text);
  if (!parts) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = parts;
  // Beyond these bounds a value overflows every type or rounds to zero in it, and the power would be huge.
  const scale = Math.min(Math.max(fraction.length - Number(exponent), -400), text.length + 400);
  return { unscaled: BigInt(sign + whole + fraction), scale };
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
