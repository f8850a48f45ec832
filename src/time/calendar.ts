/** A day of the proleptic Gregorian calendar. Year 0 is 1 BC, and months count from 1. */
export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export const secondsPerDay = 86_400;

// The calendar repeats every 400 years. Counting years from 1 March puts the leap day last.
export const daysPerEra = 146_097;
const daysFromFirstEraToEpoch = 719_468;

const twoDigits = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, '0'));

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

/** Days since 1970-01-01. A `day` beyond its month runs on into the next. */
export function epochDay(year: number, month: number, day: number): number {
  const marchYear = month <= 2 ? year - 1 : year;
  const era = Math.floor(marchYear / 400);
  const yearOfEra = marchYear - era * 400;
  const dayOfYear = (((153 * (month <= 2 ? month + 9 : month - 3) + 2) / 5) | 0) + day - 1;
  const dayOfEra = yearOfEra * 365 + (yearOfEra >> 2) - ((yearOfEra / 100) | 0) + dayOfYear;
  return era * daysPerEra + dayOfEra - daysFromFirstEraToEpoch;
}

export function civilDate(days: number): CivilDate {
  const shifted = days + daysFromFirstEraToEpoch;
  const era = Math.floor(shifted / daysPerEra);
  const dayOfEra = (shifted - era * daysPerEra) | 0;
  const leapDays = ((dayOfEra / 1460) | 0) - ((dayOfEra / 36_524) | 0) + ((dayOfEra / 146_096) | 0);
  const yearOfEra = ((dayOfEra - leapDays) / 365) | 0;
  const dayOfYear = dayOfEra - (365 * yearOfEra + (yearOfEra >> 2) - ((yearOfEra / 100) | 0));
  const marchMonth = ((5 * dayOfYear + 2) / 153) | 0;
  return {
    year: era * 400 + yearOfEra + (marchMonth >= 10 ? 1 : 0),
    month: marchMonth < 10 ? marchMonth + 3 : marchMonth - 9,
    day: dayOfYear - (((153 * marchMonth + 2) / 5) | 0) + 1,
  };
}

const firstDayOfOurEra = epochDay(1, 1, 1);

// The dates of one stream lie close together, so a small table indexed by the low bits nearly always hits.
const cacheSize = 4096;
const cachedDays = new Float64Array(cacheSize).fill(NaN);
const cachedTexts = new Array<string>(cacheSize).fill('');

/** `2024-01-02`, for a year that is not negative. */
export function formatCivilDate(year: number, month: number, day: number): string {
  return [String(year).padStart(4, '0'), twoDigits[month], twoDigits[day]].join('-');
}

function dateDigits(days: number): string {
  const slot = days & (cacheSize - 1);
  if (cachedDays[slot] !== days) {
    const { year, month, day } = civilDate(days);
    cachedDays[slot] = days;
    cachedTexts[slot] = formatCivilDate(year > 0 ? year : 1 - year, month, day);
  }
  return cachedTexts[slot];
}

/** `2024-01-02`, `0044-03-15 BC`, `12024-01-02`. */
export function dateText(days: number): string {
  return days < firstDayOfOurEra ? `${dateDigits(days)} BC` : dateDigits(days);
}

/** `03:04:05.123`, with no trailing zeros. `seconds` is not negative, and may be more than a day. */
export function timeText(seconds: number, nanos = 0): string {
  const hours = Math.floor(seconds / 3600);
  const rest = (seconds - hours * 3600) | 0;
  const text = `${twoDigits[hours] ?? hours}:${twoDigits[(rest / 60) | 0]}:${twoDigits[rest % 60]}`;
  if (nanos === 0) return text;
  let fraction = nanos | 0;
  let digits = 9;
  for (; fraction % 10 === 0; digits--) fraction = (fraction / 10) | 0;
  return `${text}.${String(fraction).padStart(digits, '0')}`;
}

/** `2024-01-02 03:04:05.123`, with ` BC` last if so. `nanos` is from 0 to 999,999,999, also before 1970. */
export function timestampText(epochSeconds: number, nanos = 0): string {
  const days = Math.floor(epochSeconds / secondsPerDay);
  const text = `${dateDigits(days)} ${timeText(epochSeconds - days * secondsPerDay, nanos)}`;
  return days < firstDayOfOurEra ? `${text} BC` : text;
}
