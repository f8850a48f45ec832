import { rescale } from '../../values/decimal.js';
import { trimCharacters, trimControls, withAsciiDigits } from './characters.js';
import { type DecimalType, parseScaled, roundToType } from './decimals.js';
import { type Integer, integerOfDigits } from './integers.js';

// These read text as Flink's casts do. Undefined means that the cast fails.

/** A fraction is dropped, and either side of the point may be empty. */
export function parseCastInteger(text: string, bits: number): Integer | undefined {
  const parts = /^([+-]?)(?=[\d.])(\d*)(?:\.\d*)?$/.exec(trimCharacters(text, ' '));
  return parts ? integerOfDigits(`${parts[1]}0${parts[2]}`, bits) : undefined;
}

export function parseDouble(text: string): number | undefined {
  const trimmed = trimControls(text);
  const decimal = /^([+-]?(?:NaN|Infinity))$|^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)[fFdD]?$/.exec(trimmed);
  if (decimal) return Number(decimal[1] ?? decimal[2]);
  const hex = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)[fd]?$/i.exec(trimmed);
  if (!hex) return undefined;
  const [, sign, whole, fraction = '', exponent] = hex;
  return (sign === '-' ? -1 : 1) * Number(`0x${whole}${fraction}`) * 2 ** (Number(exponent) - 4 * fraction.length);
}

const maxDigitsOfLong = 18;

export function parseCastDecimal(text: string, type: DecimalType): bigint | undefined {
  if (type.precision <= maxDigitsOfLong && Buffer.byteLength(text) <= maxDigitsOfLong) {
    return parseShortDecimal(text, type);
  }
  const scaled = parseScaled(withAsciiDigits(trimCharacters(text, ' \n\t')));
  return (scaled && roundToType(scaled.unscaled, scaled.scale, type)) ?? undefined;
}

/**
 * Flink's own parser for short texts. It lets one stray byte follow the number, needs no digit, counts leading zeros
 * against the precision, and does not notice when rounding adds a digit.
 */
function parseShortDecimal(text: string, { precision, scale }: DecimalType): bigint | undefined {
  if (/^[ \n\t]*[+-]?$|^[ \n\t]*[+-]?\d*(\.\d*\.|(\.\d*)?[eE][+-]$)/.test(text)) return undefined;
  const parts = /^[ \n\t]*([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?)(\d*))?[^\u0080-\uffff]?[ \n\t]*$/.exec(text);
  if (!parts) return undefined;
  const [, sign, whole, fraction = '', exponentSign, exponentDigits = ''] = parts;
  const exponent = [...exponentDigits].reduce((sum, digit) => (sum < 40 ? sum * 10 + Number(digit) : sum), 0);
  const textScale = fraction.length + (exponentSign === '-' ? exponent : -exponent);
  const digits = whole + fraction;
  if (digits.length + scale - textScale > precision || textScale - scale > maxDigitsOfLong) return undefined;
  return rescale(BigInt(`${sign}0${digits}`), textScale, scale);
}

export function parseBoolean(text: string): boolean | undefined {
  if (/^(t|true|y|yes|1)$/i.test(text)) return true;
  return /^(f|false|n|no|0)$/i.test(text) ? false : undefined;
}
