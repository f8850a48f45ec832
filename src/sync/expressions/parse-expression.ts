import { type FlinkType, parseFlinkType } from '../../sql/flink-type.js';
import { keywordOf, unquote } from '../../sql/tokenizer.js';
import { call, literal, not, numberLiteral, type Syntax, textLiteral, timeLiteral } from './syntax.js';
import { TokenCursor } from './token-cursor.js';
import { maxPrecision } from './types/decimals.js';
import { booleanType, intType, isText } from './types/type-rules.js';
import { notSupported, UnsupportedExpression } from './types/unsupported-expression.js';

/** Flink reads these bare words as calls, even where a field has the name. */
const bareFunctions =
  /^(CURRENT_(CATALOG|DATE|PATH|ROLE|SCHEMA|TIME|TIMESTAMP|USER)|LOCALTIME(STAMP)?|(SESSION_|SYSTEM_)?USER|PI)$/;

/** These are compiled as calls too, but only their own syntax gives them the operands that they need. */
const operatorWords = /^(AND|OR|NOT|IN|LIKE)$/;

export function parseExpression(text: string): Syntax {
  const tokens = new TokenCursor(text);
  const syntax = expression(tokens);
  if (tokens.peek()) throw tokens.unexpected();
  return syntax;
}

function leftToRight(tokens: TokenCursor, operators: string[], operand: (tokens: TokenCursor) => Syntax): Syntax {
  let left = operand(tokens);
  for (let operator; (operator = tokens.accept(...operators));) left = call(operator, left, operand(tokens));
  return left;
}

function expression(tokens: TokenCursor): Syntax {
  return tokens.nested(() => leftToRight(tokens, ['OR'], () => leftToRight(tokens, ['AND'], negation)));
}

function negation(tokens: TokenCursor): Syntax {
  if (tokens.accept('NOT')) return not(tokens.nested(negation));
  const operand = comparison(tokens);
  if (!tokens.accept('IS')) return operand;
  const negated = tokens.accept('NOT');
  const test = call(`IS ${tokens.expect('NULL', 'TRUE', 'FALSE')}`, operand);
  return negated ? not(test) : test;
}

function comparison(tokens: TokenCursor): Syntax {
  const left = sum(tokens);
  const operator = tokens.accept('=', '<>', '<', '<=', '>', '>=');
  if (operator) return call(operator, left, sum(tokens));
  if (tokens.accept('NOT')) return not(predicate(tokens, tokens.expect('IN', 'BETWEEN', 'LIKE'), left));
  const keyword = tokens.accept('IN', 'BETWEEN', 'LIKE');
  return keyword ? predicate(tokens, keyword, left) : left;
}

function predicate(tokens: TokenCursor, keyword: string, left: Syntax): Syntax {
  if (keyword === 'IN') return call('IN', left, ...inParentheses(tokens, list));
  const first = sum(tokens);
  if (keyword === 'LIKE') return call('LIKE', left, first);
  tokens.expect('AND');
  return call('AND', call('>=', left, first), call('<=', left, sum(tokens)));
}

function sum(tokens: TokenCursor): Syntax {
  let left = product(tokens);
  for (let operator; (operator = tokens.accept('+', '-'));) {
    left = tokens.accept('INTERVAL') ? addInterval(tokens, left, operator) : call(operator, left, product(tokens));
  }
  return left;
}

function addInterval(tokens: TokenCursor, start: Syntax, operator: string): Syntax {
  const amount = stringValue(tokens);
  const unit = tokens.expect('YEAR', 'MONTH', 'DAY', 'HOUR', 'MINUTE', 'SECOND');
  const digits = unit === 'DAY' && tokens.sees('(') ? inParentheses(tokens, () => tokens.next().text) : '2';
  if (!/^[1-3]$/.test(digits)) throw notSupported(`an INTERVAL of DAY(${digits})`);
  if (!new RegExp(`^[+-]?\\d{1,${digits}}$`).test(amount)) {
    throw new UnsupportedExpression(`INTERVAL '${amount}' ${unit} must be a whole number of at most ${digits} digits`);
  }
  return call('TIMESTAMPADD', textLiteral(unit), literal(intType, Number(`${operator}1`) * Number(amount) + 0), start);
}

function product(tokens: TokenCursor): Syntax {
  return leftToRight(tokens, ['*', '/', '%', '||'], signed);
}

function signed(tokens: TokenCursor): Syntax {
  const sign = tokens.accept('+', '-');
  if (sign === '-' && tokens.peek()?.kind === 'number') return numberLiteral(`-${tokens.next().text}`);
  return sign ? call(sign, tokens.nested(signed)) : primary(tokens);
}

function inParentheses<T>(tokens: TokenCursor, parse: (tokens: TokenCursor) => T): T {
  tokens.expect('(');
  const inner = parse(tokens);
  tokens.expect(')');
  return inner;
}

function list(tokens: TokenCursor): Syntax[] {
  const items = [expression(tokens)];
  while (tokens.accept(',')) items.push(expression(tokens));
  return items;
}

function stringValue(tokens: TokenCursor): string {
  if (!tokens.peek()?.text.startsWith("'")) throw tokens.unexpected();
  return unquote(tokens.next());
}

function primary(tokens: TokenCursor): Syntax {
  const token = tokens.peek();
  if (token?.kind === 'number') return numberLiteral(tokens.next().text);
  if (token?.kind === 'string') return textLiteral(stringValue(tokens));
  if (token?.text.startsWith('`')) return { kind: 'field', name: unquote(tokens.next()) };
  if (token?.kind !== 'word') return inParentheses(tokens, expression);
  if (tokens.sees('INTERVAL')) throw tokens.unexpected();
  const word = keywordOf(tokens.next());
  if (word === 'NULL') return { kind: 'null' };
  if (word === 'TRUE' || word === 'FALSE') return literal(booleanType, word === 'TRUE');
  if (word === 'CASE') return caseExpression(tokens);
  if (tokens.sees('(')) return inParentheses(tokens, () => functionCall(tokens, word));
  if (tokens.peek()?.kind === 'string') return timeLiteral(word, stringValue(tokens));
  return bareFunctions.test(word) ? call(word) : { kind: 'field', name: token.text };
}

function caseExpression(tokens: TokenCursor): Syntax {
  const subject = tokens.sees('WHEN') ? undefined : expression(tokens);
  const args: Syntax[] = [];
  tokens.expect('WHEN');
  do {
    const tests = subject ? list(tokens).map((item) => call('=', subject, item)) : [expression(tokens)];
    args.push(tests.reduce((a, b) => call('OR', a, b)));
    tokens.expect('THEN');
    args.push(expression(tokens));
  } while (tokens.accept('WHEN'));
  args.push(tokens.accept('ELSE') ? expression(tokens) : { kind: 'null' });
  tokens.expect('END');
  return call('CASE', ...args);
}

function functionCall(tokens: TokenCursor, name: string): Syntax {
  switch (name) {
    case 'CAST':
    case 'TRY_CAST': {
      const operand = expression(tokens);
      tokens.expect('AS');
      return { kind: 'cast', operand, type: castType(tokens), orNull: name === 'TRY_CAST' };
    }
    case 'TRIM':
      return trim(tokens);
    case 'SUBSTRING': {
      const args = list(tokens);
      if (args.length === 1 && tokens.accept('FROM')) {
        args.push(expression(tokens));
        if (tokens.accept('FOR')) args.push(expression(tokens));
      }
      return call(name, ...args);
    }
    case 'POSITION': {
      const sought = tokens.nested(primary);
      tokens.expect('IN');
      return call(name, sought, expression(tokens));
    }
    case 'TIMESTAMPADD': {
      const unit = textLiteral(keywordOf(tokens.next()));
      tokens.expect(',');
      return call(name, unit, ...list(tokens));
    }
    default:
      if (operatorWords.test(name)) throw new UnsupportedExpression(`${name} is not a function`);
      if (bareFunctions.test(name)) throw notSupported(`${name} with parentheses`);
      return tokens.sees(')') ? call(name) : call(name, ...list(tokens));
  }
}

function trim(tokens: TokenCursor): Syntax {
  const side = tokens.accept('BOTH', 'LEADING', 'TRAILING');
  const first = side && tokens.sees('FROM') ? textLiteral(' ') : expression(tokens);
  if (!side && tokens.sees(')')) return call('TRIM', textLiteral('BOTH'), textLiteral(' '), first);
  tokens.expect('FROM');
  return call('TRIM', textLiteral(side ?? 'BOTH'), first, expression(tokens));
}

function castType(tokens: TokenCursor): FlinkType {
  const words: string[] = [];
  for (let open = false; open || !tokens.sees(')');) {
    if (tokens.sees('(') || tokens.sees(')')) open = !open;
    words.push(tokens.next().text);
  }
  const text = words.join(' ');
  const type = /NULL|ARRAY|BINARY|REAL|(INT|INTEGER|FLOAT|DOUBLE|STRING|DATE) \(/i.test(text)
    ? undefined
    : parseFlinkType(text);
  if (!type || !hasValidSize(type)) throw notSupported(`a cast to ${text}`);
  return type;
}

function hasValidSize(type: FlinkType): boolean {
  const { name, precision = 1, scale = 0 } = type;
  if (name === 'DECIMAL') return precision >= 1 && precision <= maxPrecision && scale <= precision;
  return isText(type) ? precision >= 1 && precision < 2 ** 31 : precision <= 9;
}
