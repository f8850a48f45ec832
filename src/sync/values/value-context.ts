import type { TimeZone } from '../../time/time-zone.js';

/** What fitting a value needs to know of its sync, and where it reports a change that it had to make. */
export interface ValueContext {
  readonly zone: TimeZone;
  /** `keep` for a target whose text can hold NUL. */
  readonly nulCharacters: 'keep' | 'fail' | 'strip';
  note(kind: 'rounded' | 'zero-date' | 'nul-stripped'): void;
}

/** Checks a value against a column and gives its canonical text. Null only for a zero date. Throws a BadValue. */
export type Fit = (text: string) => string | null;
