import { syncLimits } from '../../diagnostics/limits.js';

/** The number `unscaled / 10^scale`. */
export interface Decimal {
  readonly unscaled: bigint;
  readonly scale: number;
}

export function parseDecimal(text: string, maxExponent = syncLimits.decimalExponent): Decimal | undefined {
  const parts = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text);
  if (!parts) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = parts;
  if (Math.abs(Number(exponent)) > maxExponent) return undefined;
  return { unscaled: BigInt(sign + whole + fraction), scale: fraction.length - Number(exponent) };
}

const powers: bigint[] = [];

export function powerOfTen(exponent: number): bigint {
  // Only small powers are cached, since an exponent may come from a message.
  return exponent < 1000 ? (powers[exponent] ??= 10n ** BigInt(exponent)) : 10n ** BigInt(exponent);
}

export function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

/** Changes the scale of a decimal's digits. It rounds halves away from zero, as Flink and both databases do. */
export function rescale(unscaled: bigint, from: number, to: number): bigint {
  if (to >= from) return unscaled * powerOfTen(to - from);
  const unit = powerOfTen(from - to);
  return (unscaled < 0n ? unscaled - unit / 2n : unscaled + unit / 2n) / unit;
}

/** Like `rescale`. The result is `exact` if only zeros were dropped. */
export function roundDecimal({ unscaled, scale }: Decimal, to: number): Decimal & { readonly exact: boolean } {
  const exact = to >= scale || unscaled % powerOfTen(scale - to) === 0n;
  return { unscaled: rescale(unscaled, scale, to), scale: to, exact };
}

/** The integer that `text` spells, in any notation. */
export function parseInteger(text: string): bigint | undefined {
  const decimal = parseDecimal(text);
  const whole = decimal && roundDecimal(decimal, 0);
  return whole?.exact ? whole.unscaled : undefined;
}

export function decimalText({ unscaled, scale }: Decimal): string {
  if (scale <= 0) return String(unscaled * powerOfTen(-scale));
  const digits = String(magnitude(unscaled)).padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** `NaN`, `Infinity` or `-Infinity`, from any spelling that a database or Debezium has for it. */
export function specialNumber(text: string): string | undefined {
  if (/^nan$/i.test(text)) return 'NaN';
  if (/^(\+|positive_)?inf(inity)?$/i.test(text)) return 'Infinity';
  return /^(-|negative_)inf(inity)?$/i.test(text) ? '-Infinity' : undefined;
}

export function isNumberText(text: string): boolean {
  return parseDecimal(text) !== undefined || specialNumber(text) !== undefined;
}
