// Generators of the fields that scripts are compared on. Each gives canonical text, and leans towards the edges.
import fc from 'fast-check';
import { epochDay, timestampText } from '../../../src/time/calendar.js';

const oneOf = (...values) => fc.constantFrom(...values);
const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(''));
const spelled = (characters, maxLength) => fc.string({ unit: oneOf(...characters), maxLength });
const between = (min, max) => fc.noBias(fc.integer({ min, max }));
const padded = (min, max, width = 2) => between(min, max).map((number) => String(number).padStart(width, '0'));

export const boolean = oneOf('0', '1');
export const count = between(-6, 9).map(String);

export function integer(bits) {
  const limit = 2n ** BigInt(bits - 1);
  const edges = [limit - 1n, -limit, 2n ** 53n, 1n - 2n ** 53n, 94_906_267n].filter(
    (edge) => edge < limit && edge >= -limit,
  );
  const anySize = fc.tuple(fc.bigInt(-limit, limit - 1n), between(0, bits - 1)).map(([n, shift]) => n >> BigInt(shift));
  return fc.oneof(between(-3, 3), between(-120, 120), oneOf(...edges), anySize).map(String);
}

export function decimal(precision, scale) {
  const digits = (length, characters) => fc.string({ unit: oneOf(...characters), maxLength: length, size: 'max' });
  const of = (characters) =>
    joined(oneOf('', '-'), '0', digits(precision - scale, characters), '.', digits(scale, characters));
  return fc
    .oneof(of('0123456789'), of('0123456789'), of('9'), of('05'), of('0'))
    .map((text) => text.replace(/\.$/, ''));
}

export const finiteDouble = fc.oneof(
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc.noBias(fc.tuple(between(-1e9, 1e9), between(1, 1e5))).map(([a, b]) => String(a / b)),
  decimal(9, 3),
  oneOf('0', '1', '-1', '0.5', '-2.5', '1.005', '2147483648', '-1e19', '2e23'),
);
export const double = fc.oneof({ arbitrary: finiteDouble, weight: 8 }, oneOf('NaN', 'Infinity', '-Infinity', '-0'));
export const float = fc.oneof(decimal(6, 2), oneOf('16777216', '3e38', '1e-40', 'NaN', '0.1'));

export const text = fc.oneof(
  spelled('ab ', 6),
  spelled('abAB ,.%_$&\'"\\\n\t', 8),
  spelled(['a', 'b', ',', ' ', '😀', '𐐀', '中', 'ß', 'İ', 'é', 'ǆ', '\u00a0', '\u2028'], 8),
  oneOf('', 'a', 'ab', 'a,b,,c,', 'ΟΔΟΣ Σ'),
);
export const shortText = fc.oneof(spelled('ab ', 2), oneOf('😀', ',', '$&', '中', 'x😀'));

export const numberText = fc.oneof(
  integer(64),
  integer(16),
  decimal(12, 4),
  decimal(30, 12),
  joined(oneOf('', ' ', '\t', '+'), decimal(5, 3), oneOf('', ' ', '\n', 'e2', 'E-3', 'e+', 'e', 'd', 'x', '.', ' x')),
  spelled('0159.-+e ', 5),
  oneOf('NaN', '-Infinity', '0x1.8p1', '１２', '9223372036854775808', '999.995', '1e-30', '1e400', '.', '1,000', 'x'),
);
export const booleanText = oneOf('t', 'TRUE', 'Yes', 'y', '1', 'f', 'False', 'no', 'N', '0', '', ' true', '2', 'on');

export const zones = ['UTC', 'Asia/Shanghai', 'America/New_York', 'Australia/Lord_Howe', 'GMT-03:30'];

const startOf = (year, month = 1, day = 1) => epochDay(year, month, day) * 86_400;
// Days on which one of the zones or the calendar changes.
const changes = [
  [2024, 3, 10],
  [2024, 11, 3],
  [2024, 4, 7],
  [2024, 10, 6],
  [2099, 3, 8],
  [1991, 4, 14],
  [1991, 9, 15],
  [1970, 1, 1],
  [1901, 1, 1],
  [1900, 1, 1],
  [1883, 11, 18],
  [1582, 10, 15],
  [1500, 3, 10],
  [2024, 2, 29],
  [2023, 1, 31],
].map((date) => startOf(...date));

const nearChange = fc
  .noBias(fc.tuple(oneOf(...changes), fc.oneof(between(-20, 20), between(1, 6)), oneOf(0, -1, 1, 900)))
  .map(([day, halfHours, seconds]) => day + halfHours * 1800 + seconds);
const seconds = fc.oneof(nearChange, nearChange, between(startOf(1), startOf(9999)), between(-2e9, 4e9));

const farSeconds = fc.oneof(
  between(startOf(-5000), startOf(15_000)),
  oneOf(startOf(0), startOf(1) - 1, startOf(10_000)),
);
export const epochSeconds = fc.oneof({ arbitrary: seconds, weight: 6 }, farSeconds, integer(64)).map(String);
export const epochMillis = fc.oneof(
  {
    arbitrary: fc
      .tuple(fc.oneof(seconds, seconds, farSeconds), between(0, 999))
      .map(([s, ms]) => String(s * 1000 + ms)),
    weight: 6,
  },
  integer(64),
);

export function timestamp(precision) {
  const unit = 10 ** (9 - precision);
  const nanos = fc.oneof(between(0, 999_999_999), between(0, 2_000_000), oneOf(0, 5e8, 999_999_999, 1000));
  return fc.tuple(seconds, nanos).map(([whole, part]) => timestampText(whole, part - (part % unit)));
}

export const date = timestamp(0).map((value) => value.slice(0, 10));

const oddYear = oneOf('2024', '2023', '1582', '1500', '0001', '0000', '24', '12024', '+12024', '-2024');
const oddField = (most) =>
  fc.oneof(padded(0, most), padded(1, 12), between(0, most), oneOf('', '00', '24', '011', '-1', ' 5'));
const oddDate = joined(oddYear, '-', oddField(13), '-', oddField(32));
const oddTime = joined(
  oddField(25),
  ':',
  oddField(61),
  ':',
  oddField(61),
  oneOf('', '', '.', '.5', '.0123456', '.1234567890', 'Z'),
);

export const timeText = fc.oneof(
  timestamp(0),
  timestamp(0),
  timestamp(9),
  date,
  oddDate,
  joined(oddDate, ' ', oddTime),
  joined(oneOf('', '', ' '), date, oneOf(' ', ' ', 'T', '  '), oddTime),
  timestamp(3).map((value) => value.replace(/\D/g, '')),
  timestamp(0).map((value) => value.replace(/\D/g, '')),
  date.map((value) => value.replaceAll('-', '')),
  date.map((value) => value.split('-').reverse().join('/')),
  timestamp(3).map((value) => value.replace(' ', 'T')),
  oneOf(
    '',
    'soon',
    '2024',
    '2024-05',
    '0000-00-00 00:00:00',
    '2023-02-30 24:00:00',
    '1582-10-10 1:2:3',
    '1500-2-29',
    '２０２４-01-02',
  ),
);
