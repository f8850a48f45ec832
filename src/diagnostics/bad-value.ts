const longestQuote = 60;

/** A value that its column cannot hold, or that is not written as its encoding says. */
export class BadValue extends Error {
  constructor(value: string, problem: string) {
    super(`${JSON.stringify(value.length > longestQuote ? `${value.slice(0, longestQuote)}…` : value)} ${problem}`);
  }
}
