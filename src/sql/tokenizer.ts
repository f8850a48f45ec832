/** `standard` is for any database that we reach only through its JDBC driver. */
export type SqlSyntax = 'flink' | 'postgres' | 'mysql' | 'standard';

/** A `word` is a keyword or a bare name; a `name` is a quoted one. */
export type TokenKind = 'space' | 'comment' | 'hint' | 'string' | 'name' | 'word' | 'number' | 'symbol';

export interface Token {
  readonly kind: TokenKind;
  /** As written, quotes and prefix included. */
  readonly text: string;
  readonly start: number;
  /** Set on a string, name or comment that the text ends inside. */
  readonly unclosed?: true;
}

/** A kind of token, its opening pattern, and an optional function that finds its end (-1 if it is never closed). */
type Rule = readonly [TokenKind, RegExp, ((text: string, from: number, opening: string) => number)?];

function endOfQuote(text: string, from: number, opening: string, backslashes = false): number {
  const quote = opening[opening.length - 1];
  for (let at = from; at < text.length; at++) {
    if (backslashes && text[at] === '\\') at++;
    else if (text[at] === quote && text[++at] !== quote) return at;
  }
  return -1;
}

function endOfEscapedQuote(text: string, from: number, opening: string): number {
  return endOfQuote(text, from, opening, true);
}

function endAfter(text: string, from: number, closing: string): number {
  const at = text.indexOf(closing, from);
  return at < 0 ? -1 : at + closing.length;
}

function endOfComment(text: string, from: number): number {
  return endAfter(text, from, '*/');
}

function endOfNestedComment(text: string, from: number): number {
  let depth = 1;
  for (const mark of text.slice(from).matchAll(/\/\*|\*\//g)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return from + mark.index + 2;
  }
  return -1;
}

const space: Rule = ['space', /\s+/y];
const bareTokens: readonly Rule[] = [
  ['number', /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy],
  // Letters, digits, `_`, `$` and all beyond ASCII but white space. As one class, it needs no stack however long it is.
  ['word', /[^\s\0-#%-/:-@[-^`{-\x7f]+/y],
  ['symbol', /::|:=|<=|>=|<>|!=|=>|\|\||[^]/y],
];

const rules: Readonly<Record<SqlSyntax, readonly Rule[]>> = {
  flink: [
    space,
    // An unquoted SET may hold a URL, whose slashes open no comment.
    ['comment', /(?:--|(?<![:/])\/\/)[^\r\n]*/y],
    ['hint', /\/\*\+/y, endOfComment],
    ['comment', /\/\*/y, endOfComment],
    ['string', /e'/iy, endOfEscapedQuote],
    ['string', /(?:[xn]|u&)?'/iy, endOfQuote],
    ['name', /[`"]/y, endOfQuote],
    ...bareTokens,
  ],
  postgres: [
    space,
    ['comment', /--[^\r\n]*/y],
    ['hint', /\/\*\+/y, endOfNestedComment],
    ['comment', /\/\*/y, endOfNestedComment],
    ['string', /e'/iy, endOfEscapedQuote],
    ['string', /(?:[xnb]|u&)?'/iy, endOfQuote],
    ['string', /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y, endAfter],
    ['name', /(?:u&)?"/iy, endOfQuote],
    ...bareTokens,
  ],
  mysql: [
    space,
    // `#[` and `#name` belong to the DSL, so only another `#` opens a comment.
    ['comment', /(?:--(?!\S)|#(?![[\p{L}_]))[^\r\n]*/uy],
    ['hint', /\/\*(?:\+|M?!)/y, endOfComment],
    ['comment', /\/\*/y, endOfComment],
    ['string', /[xnb]?'|"/iy, endOfEscapedQuote],
    ['name', /`/y, endOfQuote],
    ...bareTokens,
  ],
  standard: [
    space,
    ['comment', /--[^\r\n]*/y],
    ['hint', /\/\*\+/y, endOfComment],
    ['comment', /\/\*/y, endOfComment],
    ['string', /(?:[xn]|u&)?'/iy, endOfQuote],
    ['name', /[`"]/y, endOfQuote],
    ...bareTokens,
  ],
};

/** The token that starts at `start`, which must be inside the text. */
export function tokenAt(text: string, start: number, syntax: SqlSyntax = 'flink'): Token {
  for (const [kind, opening, findEnd] of rules[syntax]) {
    opening.lastIndex = start;
    const match = opening.exec(text);
    if (!match) continue;
    if (!findEnd) return { kind, text: match[0], start };
    const end = findEnd(text, start + match[0].length, match[0]);
    if (end < 0) return { kind, text: text.slice(start), start, unclosed: true };
    return { kind, text: text.slice(start, end), start };
  }
  throw new RangeError(`Offset ${start} is outside the text.`);
}

/** Never fails, and loses nothing: the tokens' texts add up to `text`. */
export function tokenize(text: string, syntax: SqlSyntax = 'flink'): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < text.length; at = endOf(tokens[tokens.length - 1])) tokens.push(tokenAt(text, at, syntax));
  return tokens;
}

/** The tokens without white space, comments and hints. */
export function significantTokens(text: string, syntax: SqlSyntax = 'flink'): Token[] {
  return tokenize(text, syntax).filter(({ kind }) => kind !== 'space' && kind !== 'comment' && kind !== 'hint');
}

export function endOf(token: Token): number {
  return token.start + token.text.length;
}

/** A word in capitals or a symbol as it is, for comparing with keywords. Empty for any other token. */
export function keywordOf(token: Token | undefined): string {
  return token?.kind === 'word' || token?.kind === 'symbol' ? token.text.toUpperCase() : '';
}

/** What a name or a plain string stands for. A string with a prefix, and any other token, comes back as written. */
export function unquote(token: Token): string {
  const quote = token.text[0];
  if (token.unclosed || !'\'"`'.includes(quote)) return token.text;
  return token.text.slice(1, -1).replaceAll(quote + quote, quote);
}
