import { InputError } from '../diagnostics/errors.js';
import { daysPerEra, epochDay, secondsPerDay } from './calendar.js';

/** The rules of a zone. Instants, wall clocks and offsets are all in seconds. */
export interface TimeZone {
  readonly id: string;
  /** Present if the offset never changes. */
  readonly fixedOffset?: number;
  /** What to add to an instant to get its wall clock. */
  offsetAt(epochSeconds: number): number;
  /** As java.time: a wall clock that occurs twice is the earlier instant, and a skipped one moves on by the gap. */
  toInstant(wallSeconds: number): number;
}

const zones = new Map<string, TimeZone>();

/** Takes the ids of Java's `ZoneId.of`: `Asia/Shanghai`, `UTC`, `GMT+08:00`, `+8`, `Z`. */
export function timeZone(id: string): TimeZone {
  let zone = zones.get(id);
  if (!zone) {
    const offset = offsetOfId(id);
    zone =
      offset === undefined
        ? regionZone(id)
        : { id, fixedOffset: offset, offsetAt: () => offset, toInstant: (wallSeconds) => wallSeconds - offset };
    zones.set(id, zone);
  }
  return zone;
}

function unknownZone(id: string): InputError {
  return new InputError(`unknown time zone "${id}": use a region such as Asia/Shanghai, or UTC, or GMT+08:00`);
}

function offsetOfId(id: string): number | undefined {
  if (/^(Z|UT|(Etc\/)?(UTC|GMT))$/.test(id)) return 0;
  const parts = /^(?:UTC?|GMT)?([+-])(?:(\d)|(\d\d)(?:(:?)([0-5]\d)(?:\4([0-5]\d))?)?)$/.exec(id);
  if (!parts) return undefined;
  const [, sign, hour, hours, , minutes = 0, seconds = 0] = parts;
  const offset = Number(hour ?? hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  if (offset > 18 * 3600) throw unknownZone(id);
  return sign === '-' ? 0 - offset : offset;
}

// Intl also takes abbreviations such as CST, which name several zones and which Java refuses.
const threeLetterRegions = new Set(['CET', 'EET', 'MET', 'WET', 'PRC', 'ROK', 'UCT']);

function offsetLookup(id: string): (epochSeconds: number) => number {
  if (id.length === 3 && !threeLetterRegions.has(id)) throw unknownZone(id);
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone: id, timeZoneName: 'longOffset', year: 'numeric' });
  } catch {
    throw unknownZone(id);
  }
  return (epochSeconds) => offsetOfId(format.format(epochSeconds * 1000).replace(/^.*GMT/, 'GMT')) ?? 0;
}

// No zone has changed its offset twice within a span, so the two ends of one tell whether it holds a change.
const spanSeconds = 2 * secondsPerDay;
const maxSpans = 65_536;
const beforeAnyChange = epochDay(1800, 1, 1) * secondsPerDay;
// From here on only yearly rules apply, and they repeat with the calendar.
const startOfRepeats = epochDay(2100, 1, 1) * secondsPerDay;
const secondsPerEra = daysPerEra * secondsPerDay;

interface Span {
  readonly before: number;
  readonly changeAt: number;
  readonly after: number;
}

function readSpan(lookUp: (epochSeconds: number) => number, start: number): Span {
  let low = start;
  let high = start + spanSeconds;
  const before = lookUp(low);
  const after = lookUp(high);
  while (before !== after && high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (lookUp(middle) === before) low = middle;
    else high = middle;
  }
  return { before, changeAt: high, after };
}

function regionZone(id: string): TimeZone {
  const lookUp = offsetLookup(id);
  const spans = new Map<number, Span>();

  function offsetAt(epochSeconds: number): number {
    const seconds =
      epochSeconds > startOfRepeats
        ? startOfRepeats + ((epochSeconds - startOfRepeats) % secondsPerEra)
        : Math.max(epochSeconds, beforeAnyChange);
    const index = Math.floor(seconds / spanSeconds);
    let span = spans.get(index);
    if (!span) {
      if (spans.size >= maxSpans) spans.clear();
      span = readSpan(lookUp, index * spanSeconds);
      spans.set(index, span);
    }
    return seconds < span.changeAt ? span.before : span.after;
  }

  function toInstant(wallSeconds: number): number {
    const before = offsetAt(wallSeconds - secondsPerDay);
    const after = offsetAt(wallSeconds + secondsPerDay);
    if (before === after || offsetAt(wallSeconds - before) === before) return wallSeconds - before;
    return offsetAt(wallSeconds - after) === after ? wallSeconds - after : wallSeconds - before;
  }

  return { id, offsetAt, toInstant };
}
