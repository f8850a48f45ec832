import { type Diagnostic, diagnosticsOf, errorAt, InputError } from '../diagnostics/errors.js';
import { limits } from '../diagnostics/limits.js';
import { type Condition, parseCondition } from './condition.js';
import type { MappedText } from './mapped-text.js';
import { paramPathAt } from './params.js';
import { endOf, type SqlSyntax, type Token, tokenAt } from './tokenizer.js';

/** The lexical rules of the text around the DSL: a SQL syntax, or a `k=v` list. */
export type DslSyntax = SqlSyntax | 'options';

export interface ParamNode {
  readonly kind: 'param';
  readonly start: number;
  readonly path: string;
  /** `#name`, as opposed to `:name`. */
  readonly pasted: boolean;
}

export interface FragmentNode {
  readonly kind: 'fragment';
  readonly start: number;
  readonly branch?: 'if' | 'elseif' | 'else';
  readonly condition?: Condition;
  readonly children: DslNode[];
}

/** `space` is white space that SQL does not know, such as the no-break spaces of text copied from a web page. */
interface TextNode {
  readonly kind: 'text' | 'space';
  readonly start: number;
  end: number;
}

export type DslNode = TextNode | ParamNode | FragmentNode;

interface Level {
  readonly fragment: FragmentNode;
  /** SQL's own open square brackets, whose `]` does not end the fragment. */
  brackets: number;
  /** Whether an `if` or `elseif` has just ended. */
  afterBranch: boolean;
}

const tokenLabels: Readonly<Record<string, string>> = { string: 'string', name: 'quoted name' };

const sideStart = /(?<=(?:^|[=,\n[)]|\[else)\s*)/y;

/** Option values hold URLs and patterns, so they have no comments, and a quote counts only where a side starts. */
function optionTokenAt(text: string, start: number): Token {
  sideStart.lastIndex = start;
  if (text[start] === "'" && sideStart.test(text)) return tokenAt(text, start);
  return { kind: /\s/.test(text[start]) ? 'space' : 'symbol', text: text[start], start };
}

/** The offset of the `)` that closes a condition. A comma shows that this is SQL's `if(a, b, c)` instead. */
function conditionEnd(text: string, from: number): number | 'sql' | 'unclosed' {
  for (let at = from, depth = 1; at < text.length;) {
    const token = tokenAt(text, at);
    if (token.text === ',' && depth === 1) return 'sql';
    if (token.text === '(') depth++;
    if (token.text === ')' && --depth === 0) return at;
    at = endOf(token);
  }
  return 'unclosed';
}

/** Throws an InputError with the mistakes of syntax. */
export function parseDsl(source: MappedText, syntax: DslSyntax): DslNode[] {
  const { text } = source;
  const problems: Diagnostic[] = [];
  const levels: Level[] = [{ fragment: { kind: 'fragment', start: 0, children: [] }, brackets: 0, afterBranch: false }];

  function report(message: string, offset: number): void {
    add([errorAt(message, source.positionAt(offset))]);
  }

  function add(found: readonly Diagnostic[]): void {
    if (problems.push(...found) >= limits.mistakes) throw new InputError(problems);
  }

  function readHead(start: number, afterBranch: boolean): Pick<FragmentNode, 'branch' | 'condition'> & { end: number } {
    const [head, keyword] = /^\s*(?:(if|else\s*if)\s*\(|else\b)/.exec(text.slice(start + 2)) ?? [];
    const plain = { end: start + 2 };
    if (head === undefined) return plain;
    const from = start + 2 + head.length;
    // With no `if` before it, `else` is part of a CASE.
    if (!keyword) return afterBranch ? { branch: 'else', end: from } : plain;
    const end = conditionEnd(text, from);
    if (end === 'sql')
      return afterBranch && keyword !== 'if' ? { branch: 'else', end: text.indexOf('if', start) } : plain;
    if (end === 'unclosed') {
      report(`The "(" after "${keyword}" is never closed.`, from - 1);
      return plain;
    }
    if (keyword !== 'if' && !afterBranch) report('"#[elseif" must come right after an "#[if" or "#[elseif".', start);
    let condition: Condition | undefined;
    const parse = (): Condition =>
      (condition = parseCondition(text.slice(from, end), (at) => source.positionAt(from + at)));
    add(diagnosticsOf(parse));
    return { branch: keyword === 'if' ? 'if' : 'elseif', condition, end: end + 1 };
  }

  /** Whether a colon is part of SQL or a URL, not of a param: `jdbc:mysql`, `JSON_OBJECT('k':v)`, `a[1:n]`. */
  function isOwnColon(at: number, level: Level): boolean {
    const before = text[at - 1] ?? '';
    if (before === "'") return true;
    return /[\p{L}\p{N}_:]/u.test(before) && (syntax === 'options' || level.brackets > 0);
  }

  function readToken(token: Token, level: Level): number {
    const { start } = token;
    const { children } = level.fragment;
    if (token.text === '#' && text[start + 1] === '[') {
      if (levels.length > limits.nesting) {
        report(`Fragments nest more than ${limits.nesting} deep here. Is a "]" missing?`, start);
        throw new InputError(problems);
      }
      const { end, ...head } = readHead(start, level.afterBranch);
      const fragment: FragmentNode = { kind: 'fragment', start, ...head, children: [] };
      children.push(fragment);
      levels.push({ fragment, brackets: 0, afterBranch: false });
      level.afterBranch = head.branch === 'if' || head.branch === 'elseif';
      return end;
    }
    if (token.text === ']' && level.brackets === 0 && levels.length > 1) {
      levels.pop();
      return start + 1;
    }
    if (token.kind !== 'space' && token.kind !== 'comment') level.afterBranch = false;
    const marksParam = token.text === '#' || (token.text === ':' && !isOwnColon(start, level));
    const path = marksParam ? paramPathAt(text, start + 1) : undefined;
    if (path) {
      if (path.length > limits.pathCharacters)
        report(`A param's path may have at most ${limits.pathCharacters} characters.`, start);
      children.push({ kind: 'param', start, path, pasted: token.text === '#' });
      return start + 1 + path.length;
    }
    if (token.text === '[') level.brackets++;
    if (token.text === ']' && level.brackets > 0) level.brackets--;
    if (token.unclosed) report(`This ${tokenLabels[token.kind] ?? 'comment'} is never closed.`, start);
    const last = children.at(-1);
    const kind = syntax !== 'options' && token.kind === 'space' && /[^ \t-\r]/.test(token.text) ? 'space' : 'text';
    if (last?.kind === kind) last.end = endOf(token);
    else children.push({ kind, start, end: endOf(token) });
    return endOf(token);
  }

  for (let at = 0; at < text.length;) {
    const token = syntax === 'options' ? optionTokenAt(text, at) : tokenAt(text, at, syntax);
    at = readToken(token, levels[levels.length - 1]);
  }
  for (const { fragment } of levels.slice(1)) report('This "#[" is never closed: expected a "]".', fragment.start);
  if (problems.length > 0) throw new InputError(problems);
  return levels[0].fragment.children;
}
