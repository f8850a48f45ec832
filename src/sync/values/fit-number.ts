import type { ColumnType } from '../../databases/tables/column-type.js';
import { BadValue } from '../../diagnostics/bad-value.js';
import { type Decimal, decimalText, magnitude, parseDecimal, roundDecimal, specialNumber } from './decimal.js';
import type { Fit, ValueContext } from './value-context.js';

const largestFloat = 3.4028234663852886e38;

function numberOf(text: string): Decimal {
  const decimal = parseDecimal(text === 'true' ? '1' : text === 'false' ? '0' : text.trim());
  if (!decimal) throw new BadValue(text, 'is not a number');
  return decimal;
}

export function fitBoolean(text: string): string {
  if (/^(1|t|true|y|yes|on)$/i.test(text)) return '1';
  if (/^(0|f|false|n|no|off)$/i.test(text)) return '0';
  throw new BadValue(text, 'is neither true nor false');
}

export function fitInteger({ name, bits = 64, unsigned }: ColumnType): Fit {
  const least = unsigned ? 0n : -(2n ** BigInt(bits - 1));
  const most = least + 2n ** BigInt(bits) - 1n;
  return (text) => {
    const { unscaled, exact } = roundDecimal(numberOf(text), 0);
    if (!exact) throw new BadValue(text, `is not a whole number, as ${name} needs`);
    if (unscaled < least || unscaled > most) throw new BadValue(text, `is out of range for ${name}`);
    return String(unscaled);
  };
}

export function fitDecimal({ name, precision, scale }: ColumnType, context: ValueContext): Fit {
  const limit = precision === undefined ? undefined : 10n ** BigInt(precision);
  return (text) => {
    const special = specialNumber(text);
    if (special) return special;
    const decimal = numberOf(text);
    const fitted = roundDecimal(decimal, scale ?? decimal.scale);
    if (limit && magnitude(fitted.unscaled) >= limit) throw new BadValue(text, `is out of range for ${name}`);
    if (!fitted.exact) context.note('rounded');
    return decimalText(fitted);
  };
}

export function fitFloat({ name, bits, scale }: ColumnType, context: ValueContext): Fit {
  const safeDigits = bits === 32 ? 6 : 15;
  const floatOf = (text: string): number => (bits === 32 ? Math.fround(Number(text)) : Number(text));
  return (text) => {
    const special = specialNumber(text);
    if (special) return special;
    const decimal = numberOf(text);
    const written = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(text) ? text : decimalText(decimal);
    const stored = floatOf(written);
    if (!Number.isFinite(stored) || (stored === 0 && decimal.unscaled !== 0n)) {
      throw new BadValue(text, `is out of range for ${name}`);
    }
    const digits = String(decimal.unscaled).replace(/^-|0+$/g, '').length;
    const losesPlaces = scale !== undefined && floatOf(decimalText(roundDecimal(decimal, scale))) !== stored;
    if (losesPlaces || (digits > safeDigits && !roundTrips(stored, digits, decimal))) context.note('rounded');
    // The usual spelling of the largest float, 3.4028235E38, lies just above it, and MySQL refuses that.
    return bits === 32 && Math.abs(stored) === largestFloat ? String(stored) : written;
  };
}

/** Whether a float, written to as many digits as `decimal` has, gives those digits back. */
function roundTrips(stored: number, digits: number, decimal: Decimal): boolean {
  const back = roundDecimal(numberOf(stored.toPrecision(Math.min(digits, 100))), decimal.scale);
  return back.exact && back.unscaled === decimal.unscaled;
}
