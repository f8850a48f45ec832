import { createHash } from 'node:crypto';
import type { FlinkType } from '../../../sql/flink-type.js';
import { characterCount, sliceCharacters, trimCharacters, withoutBrokenPairs } from '../types/characters.js';
import {
  type Call,
  type CompileCall,
  constantArgument,
  type Evaluate,
  expectArguments,
  type Expression,
  fold,
  type Functions,
  strict,
  strictFunction,
  unsupportedCall,
} from '../types/expression.js';
import { intType, isInt, isText, lengthOf, stringType, varcharType } from '../types/type-rules.js';
import { notSupported } from '../types/unsupported-expression.js';

const ownType = (type: FlinkType): FlinkType => type;

/** The type of a part of the text. */
function partType(type: FlinkType): FlinkType {
  return varcharType(lengthOf(type));
}

function expectTexts(call: Call): void {
  if (call.args.length === 0 || !call.args.every(({ type }) => isText(type))) throw unsupportedCall(call);
}

/** The parser passes the side, the characters and the text. */
function trim(call: Call): Expression {
  expectArguments(call, [isText, isText, isText]);
  const operand = call.args[2];
  const side = constantArgument<string>(call, 0);
  const characters = constantArgument<string>(call, 1) ?? ' ';
  return strict(partType(operand.type), [operand], (text: string) => trimCharacters(text, characters, side));
}

function substring(call: Call): Expression {
  expectArguments(call, [isText, isInt], [isInt]);
  return strict(partType(call.args[0].type), call.args, (text: string, position: number, count: number = Infinity) => {
    if (count < 0) return null;
    const start = position < 0 ? characterCount(text) + position : Math.max(position - 1, 0);
    return start < 0 ? '' : sliceCharacters(text, start, start + count);
  });
}

function leftOrRight(take: (text: string, count: number) => string): CompileCall {
  return strictFunction([isText, isInt], partType, (text: string, count: number) =>
    count > 0 ? take(text, count) : '',
  );
}

/** Unlike the other functions, it counts UTF-16 units. */
function pad(call: Call, side: 'padStart' | 'padEnd'): Expression {
  expectArguments(call, [isText, isInt, isText]);
  // These arguments give NULL. Flink misreads that, because it assumes NOT NULL if all arguments are NOT NULL.
  const [size, padding] = call.args.slice(1).map((arg) => (arg.constant ? arg.evaluate([]) : null));
  if (padding === '' || Number(size) < 0) throw unsupportedCall(call);
  return strict(stringType, call.args, (text: string, units: number, filler: string) =>
    units < 0 || filler === '' ? null : withoutBrokenPairs(text.slice(0, units)[side](units, filler)),
  );
}

function hash(algorithm: string, digits: number): CompileCall {
  const type: FlinkType = { name: 'CHAR', precision: digits };
  return strictFunction([isText], type, (text: string) => createHash(algorithm).update(text).digest('hex'));
}

function concatOperator(call: Call): Expression {
  expectArguments(call, [isText, isText]);
  const [left, right] = call.args.map((arg) => arg.type);
  const precision = lengthOf(left) + lengthOf(right);
  const type: FlinkType =
    left.name === 'CHAR' && right.name === 'CHAR' ? { name: 'CHAR', precision } : varcharType(precision);
  return strict(type, call.args, (first: string, second: string) => first + second);
}

function concatWithSeparator(call: Call): Expression {
  expectTexts(call);
  const inputs = call.args.map((arg) => arg.evaluate);
  const evaluate: Evaluate = (values) => {
    const [separator, ...texts] = inputs.map((input) => input(values) as string | null);
    return separator === null ? null : texts.filter((text) => text !== null).join(separator);
  };
  return fold({ type: stringType, evaluate }, call.args);
}

function splitIndex(call: Call): Expression {
  expectArguments(call, [isText, isText, isInt]);
  if (constantArgument(call, 1) === '') throw notSupported('SPLIT_INDEX with an empty separator');
  return strict(stringType, call.args, (text: string, separator: string, index: number) =>
    text === '' ? null : (text.split(separator)[index] ?? null),
  );
}

export const textFunctions: Functions = {
  '||': concatOperator,
  CONCAT: (call) => {
    expectTexts(call);
    return strict(stringType, call.args, (...texts: string[]) => texts.join(''));
  },
  CONCAT_WS: concatWithSeparator,
  UPPER: strictFunction([isText], ownType, (text: string) => text.toUpperCase()),
  LOWER: strictFunction([isText], ownType, (text: string) => text.toLowerCase()),
  CHAR_LENGTH: strictFunction([isText], intType, characterCount),
  CHARACTER_LENGTH: strictFunction([isText], intType, characterCount),
  TRIM: trim,
  LTRIM: strictFunction([isText], partType, (text: string) => trimCharacters(text, ' ', 'LEADING')),
  RTRIM: strictFunction([isText], partType, (text: string) => trimCharacters(text, ' ', 'TRAILING')),
  SUBSTRING: substring,
  SUBSTR: substring,
  LEFT: leftOrRight((text, count) => sliceCharacters(text, 0, count)),
  RIGHT: leftOrRight((text, count) => sliceCharacters(text, -count)),
  LPAD: (call) => pad(call, 'padStart'),
  RPAD: (call) => pad(call, 'padEnd'),
  REPLACE: strictFunction([isText, isText, isText], stringType, (text: string, sought: string, replacement: string) =>
    withoutBrokenPairs(text.replaceAll(sought, () => replacement)),
  ),
  POSITION: strictFunction([isText, isText], intType, (sought: string, text: string) => {
    const index = text.indexOf(sought);
    return index < 0 ? 0 : characterCount(text.slice(0, index)) + 1;
  }),
  SPLIT_INDEX: splitIndex,
  MD5: hash('md5', 32),
  SHA1: hash('sha1', 40),
  SHA256: hash('sha256', 64),
  SHA512: hash('sha512', 128),
};
