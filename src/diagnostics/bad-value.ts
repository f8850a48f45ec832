import { syncLimits } from './limits.js';

/** A value that its column cannot hold, or that is not written as its encoding says. */
export class BadValue extends Error {
  constructor(value: string, problem: string) {
    const shown = value.slice(0, syncLimits.quotedCharacters);
    super(`${JSON.stringify(shown === value ? value : `${shown}…`)} ${problem}`);
  }
}
