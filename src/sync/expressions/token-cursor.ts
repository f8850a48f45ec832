import { limits } from '../../diagnostics/limits.js';
import { keywordOf, significantTokens, type Token } from '../../sql/tokenizer.js';
import { notSupported, tooManyTerms, UnsupportedExpression } from './types/unsupported-expression.js';

/** Walks over a script's tokens. Keywords are given in upper case. */
export class TokenCursor {
  readonly #tokens: readonly Token[];
  #at = 0;
  #depth = 0;

  constructor(text: string) {
    this.#tokens = significantTokens(text);
    if (this.#tokens.length > limits.expressionTerms) throw tooManyTerms();
  }

  peek(): Token | undefined {
    return this.#tokens.at(this.#at);
  }

  sees(keyword: string): boolean {
    return keywordOf(this.peek()) === keyword;
  }

  next(): Token {
    const token = this.peek();
    if (!token || token.unclosed) throw this.unexpected();
    this.#at++;
    return token;
  }

  /** Takes the next token if it is one of the keywords, and tells which. */
  accept(...keywords: string[]): string | undefined {
    const found = keywords.find((keyword) => this.sees(keyword));
    if (found) this.#at++;
    return found;
  }

  expect(...keywords: string[]): string {
    const found = this.accept(...keywords);
    if (!found) throw this.unexpected();
    return found;
  }

  /** Parses what lies one level further in. */
  nested<T>(parse: (tokens: TokenCursor) => T): T {
    if (this.#depth++ > limits.nesting) {
      throw new UnsupportedExpression(`it is nested deeper than the limit of ${limits.nesting} levels`);
    }
    const inner = parse(this);
    this.#depth--;
    return inner;
  }

  unexpected(): UnsupportedExpression {
    const token = this.peek();
    if (!token || token.unclosed) return new UnsupportedExpression('it ends too early');
    return notSupported(`${token.text} at character ${token.start + 1}`);
  }
}
