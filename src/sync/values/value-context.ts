import type { TimeZone } from '../../time/time-zone.js';

/** The sync's settings for fitting a value to its column. `note` reports a value that had to be changed. */
export interface ValueContext {
  readonly zone: TimeZone;
  /** `keep` for a target whose text can hold NUL. */
  readonly nulCharacters: 'keep' | 'fail' | 'strip';
  note(kind: 'rounded' | 'zero-date' | 'nul-stripped'): void;
}

/** Checks a value against a column and gives its canonical text. Null only for a zero date. Throws a BadValue. */
export type Fit = (text: string) => string | null;
