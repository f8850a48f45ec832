import type { Config } from '../../config/config.js';
import { InputError, type Position } from '../../diagnostics/errors.js';
import { formatFlinkType, parseFlinkType } from '../../sql/flink-type.js';
import { tokenize } from '../../sql/tokenizer.js';

const key = 'data.sync.columns.convert';

/** `from,to:script`, or `type:script` for both. */
export interface ConvertRule {
  readonly from: string;
  readonly to: string;
  readonly script: string;
  readonly position?: Position;
}

/** Splits at each `separator` outside strings, parentheses and a type's angle brackets. */
function splitAt(text: string, separator: string, brackets: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const { kind, text: token } of tokenize(text)) {
    const bracket = kind === 'symbol' ? brackets.indexOf(token) : -1;
    if (bracket >= 0) depth += bracket % 2 === 0 ? 1 : -1;
    if (kind === 'symbol' && token === separator && depth === 0) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts.map((part) => part.trim());
}

export function convertRules(config: Config): ConvertRule[] {
  const position = config.positionOf(key);
  return splitAt(config.get(key) ?? '', ';', '')
    .filter(Boolean)
    .map((rule) => {
      const colon = rule.indexOf(':');
      const types = splitAt(rule.slice(0, Math.max(colon, 0)), ',', '()<>');
      const script = rule.slice(colon + 1).trim();
      if (types.length > 2 || types.includes('') || !script) {
        throw new InputError(`${key} has the rule "${rule}": expected "from,to:script" or "type:script".`, position);
      }
      return { from: types[0], to: types[1] ?? types[0], script, position };
    });
}

/** A rule's type without arguments matches that type with any: TIMESTAMP matches TIMESTAMP(3). */
function typeMatches(ruleType: string, type: string): boolean {
  const [wanted, actual] = [parseFlinkType(ruleType), parseFlinkType(type)];
  if (!wanted || !actual) return ruleType.replace(/\s/g, '').toUpperCase() === type.replace(/\s/g, '').toUpperCase();
  return /[(<]/.test(ruleType) ? formatFlinkType(wanted) === formatFlinkType(actual) : wanted.name === actual.name;
}

/** A rule that names a precision beats one that does not. */
export function ruleFor(
  rules: readonly ConvertRule[],
  fromType: string | undefined,
  toType: string,
): ConvertRule | undefined {
  const matching = rules.filter(
    ({ from, to }) => typeMatches(to, toType) && (fromType === undefined || typeMatches(from, fromType)),
  );
  return matching.find(({ to }) => to.includes('(')) ?? matching[0];
}

/** The manual of flink-jobs suggests this faulty rule, so many users have it in their properties. */
export function readsDaysAsMillis({ from, to, script }: ConvertRule): boolean {
  return typeMatches(from, 'INT') && typeMatches(to, 'DATE') && /#columnName\s*\/\s*1000\b/.test(script);
}
