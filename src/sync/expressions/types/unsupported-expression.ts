import { limits } from '../../../diagnostics/limits.js';
import { formatCount } from '../../../text/quantities.js';

/** The script is outside the subset that gives exactly what Flink gives. The message is a short reason. */
export class UnsupportedExpression extends Error {
  override readonly name = 'UnsupportedScript';
}

export function tooManyTerms(): UnsupportedExpression {
  return new UnsupportedExpression(`it has more than the limit of ${formatCount(limits.expressionTerms, 'terms')}`);
}

export function notSupported(what: string): UnsupportedExpression {
  return new UnsupportedExpression(`${what} is not supported`);
}
