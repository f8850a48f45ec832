import { type Token, keywordOf, unquote } from './tokenizer.js';

export function isName(token: Token | undefined): boolean {
  return token?.kind === 'word' || token?.kind === 'name';
}

/** The parts of the dotted name that starts at `index`. */
export function pathAt(tokens: readonly Token[], index: number): string[] {
  const path: string[] = [];
  for (let at = index; isName(tokens[at]); at += 2) {
    path.push(unquote(tokens[at]));
    if (tokens[at + 1]?.text !== '.') break;
  }
  return path;
}

/** Splits what the parenthesis at `index` encloses at its own commas. */
export function listAt(tokens: readonly Token[], index: number): Token[][] {
  if (tokens[index]?.text !== '(') return [];
  const items: Token[][] = [[]];
  let depth = 0;
  let typeDepth = 0;
  for (let at = index + 1; at < tokens.length && (depth > 0 || tokens[at].text !== ')'); at++) {
    const { text } = tokens[at];
    if (text === '(' || text === '[') depth++;
    else if (text === ')' || text === ']') depth--;
    else if (text === '<' && /^(ROW|MAP|ARRAY|MULTISET)$/.test(keywordOf(tokens[at - 1]))) typeDepth++;
    else if (text === '>' && typeDepth > 0) typeDepth--;
    if (text === ',' && depth === 0 && typeDepth === 0) items.push([]);
    else items[items.length - 1].push(tokens[at]);
  }
  return items.filter((item) => item.length > 0);
}

/** The tokens on both sides of each `=`. */
export function assignments(tokens: readonly Token[]): [name: Token, value: Token][] {
  return tokens.slice(2).flatMap((value, at) => (tokens[at + 1].text === '=' ? [[tokens[at], value]] : []));
}

/** Whether the tokens from `index` on are these keywords, which are given in capitals and split by spaces. */
export function hasWords(tokens: readonly Token[], index: number, words: string): boolean {
  return words.split(' ').every((word, at) => keywordOf(tokens[index + at]) === word);
}

/** For each token, the index of the last one that belongs to it: its closing bracket, or else itself. */
export function groupEnds(tokens: readonly Token[]): number[] {
  const ends = tokens.map((_token, at) => at);
  const open: number[] = [];
  tokens.forEach(({ text }, at) => {
    if (text === '(' || text === '[') open.push(at);
    else if (text === ')' || text === ']') ends[open.pop() ?? at] = at;
  });
  for (const at of open) ends[at] = tokens.length - 1;
  return ends;
}

/** Whether an item of a CREATE TABLE's list declares a column, not a key, a watermark or a period. */
export function declaresColumn(item: readonly Token[]): boolean {
  const others = ['PRIMARY KEY', 'CONSTRAINT', 'UNIQUE (', 'WATERMARK FOR', 'PERIOD FOR'];
  return isName(item[0]) && !others.some((words) => hasWords(item, 0, words));
}
