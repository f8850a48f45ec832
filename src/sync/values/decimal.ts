/** The number `unscaled / 10^scale`. */
export interface Decimal {
  readonly unscaled: bigint;
  readonly scale: number;
}

// PostgreSQL's numeric ends at 131,072 digits. The bound keeps a broken exponent from filling memory.
const largestExponent = 131_072;

export function parseDecimal(text: string): Decimal | undefined {
  const parts = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text);
  if (!parts) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = parts;
  if (Math.abs(Number(exponent)) > largestExponent) return undefined;
  return { unscaled: BigInt(sign + whole + fraction), scale: fraction.length - Number(exponent) };
}

/** Rounds half away from zero, as both databases do. */
export function rescale({ unscaled, scale }: Decimal, newScale: number): Decimal & { readonly exact: boolean } {
  if (newScale >= scale) return { unscaled: unscaled * 10n ** BigInt(newScale - scale), scale: newScale, exact: true };
  const divisor = 10n ** BigInt(scale - newScale);
  const half = (unscaled < 0n ? -divisor : divisor) / 2n;
  return { unscaled: (unscaled + half) / divisor, scale: newScale, exact: unscaled % divisor === 0n };
}

/** The integer that `text` spells, in any notation. */
export function parseInteger(text: string): bigint | undefined {
  const decimal = parseDecimal(text);
  const whole = decimal && rescale(decimal, 0);
  return whole?.exact ? whole.unscaled : undefined;
}

export function decimalText({ unscaled, scale }: Decimal): string {
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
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
