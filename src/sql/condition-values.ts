import { type ParamValue, localDateTimeText, plainText } from './params.js';

// Params from XML and from the command line are all strings. So a string is converted when it is compared with a
// number, a boolean or a date.

const decimalPattern = /^\s*([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d{1,3}))?\s*$/i;

function decimalOf(value: ParamValue): { digits: bigint; exponent: number } | undefined {
  const match = typeof value === 'object' ? null : decimalPattern.exec(String(value));
  if (!match) return undefined;
  const [, sign, whole, fraction, exponent = '0'] = match;
  return { digits: BigInt(sign + whole + fraction), exponent: Number(exponent) - fraction.length };
}

export function isNumeric(value: ParamValue): boolean {
  return decimalOf(value) !== undefined;
}

function order<T>(left: T, right: T): number {
  return left < right ? -1 : left > right ? 1 : 0;
}

function wallClock(value: string | Date): string {
  if (value instanceof Date) return localDateTimeText(value);
  return /^\d{4}-\d\d-\d\d$/.test(value) ? `${value} 00:00:00` : value.replace('T', ' ');
}

/** Negative, zero or positive, or undefined for values that have no order between them. */
export function compare(left: ParamValue, right: ParamValue): number | undefined {
  const [a, b] = [decimalOf(left), decimalOf(right)];
  if (a && b) {
    const least = Math.min(a.exponent, b.exponent);
    return order(a.digits * 10n ** BigInt(a.exponent - least), b.digits * 10n ** BigInt(b.exponent - least));
  }
  if (typeof left === 'string' && typeof right === 'string') return order(left, right);
  if ((typeof left === 'string' || left instanceof Date) && (typeof right === 'string' || right instanceof Date)) {
    return order(wallClock(left), wallClock(right));
  }
  return undefined;
}

export function equal(left: ParamValue, right: ParamValue): boolean {
  if (left === right) return true;
  if (left === null || right === null || (typeof left === 'string' && typeof right === 'string')) return false;
  if (typeof left === 'boolean' || typeof right === 'boolean') {
    return plainText(left).toLowerCase() === plainText(right).toLowerCase();
  }
  return compare(left, right) === 0;
}

export function isTrue(value: ParamValue): boolean {
  if (typeof value !== 'string') return Boolean(value);
  return !/^\s*(false)?\s*$/i.test(value) && compare(value, 0) !== 0;
}
