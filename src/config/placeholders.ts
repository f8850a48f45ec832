import { InputError } from '../diagnostics/errors.js';
import { limits } from '../diagnostics/limits.js';
import { didYouMean } from '../diagnostics/near-miss.js';
import { formatCount } from '../text/quantities.js';
import type { Property } from './properties.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** What a `${name}` can stand for. */
export interface PlaceholderScope {
  readonly env: Environment;
  find(key: string): Property | undefined;
  keys(): Iterable<string>;
}

/** The offset of the first `character` from `from` on that is outside any nested braces, or -1. */
function outerIndexOf(text: string, character: string, from: number): number {
  for (let at = from, depth = 0; at < text.length; at++) {
    if (text[at] === character && depth === 0) return at;
    if (text[at] === '{') depth++;
    if (text[at] === '}') depth--;
  }
  return -1;
}

/** The property's value with each `${name}` and `${name:default}` replaced. */
export function resolvePlaceholders(asked: Property, scope: PlaceholderScope): string {
  let count = 0;

  function refuse(excess: string): never {
    throw new InputError(`The placeholders of ${asked.key} ${excess}.`, asked.position);
  }

  /** `chain` holds the properties that led here. The last one has the placeholder. */
  function valueOf(placeholder: string, chain: readonly Property[], depth: number): string {
    if (depth > limits.nesting) refuse(`are nested deeper than the limit of ${limits.nesting} levels`);
    if (++count > limits.placeholders) refuse(`number more than the limit of ${formatCount(limits.placeholders)}`);
    const property = chain[chain.length - 1];
    const colon = outerIndexOf(placeholder, ':', 0);
    const name = expand(colon < 0 ? placeholder : placeholder.slice(0, colon), chain, depth).trim();
    const target = scope.find(name);
    if (target && !chain.includes(target)) return expand(target.value, [...chain, target], depth);
    // `TOKEN=${TOKEN}` can only mean the environment variable.
    if (!target || target === property) {
      const variable = Object.hasOwn(scope.env, name) ? scope.env[name] : undefined;
      if (variable !== undefined) return variable;
      if (colon >= 0) return expand(placeholder.slice(colon + 1), chain, depth);
    }
    if (target) {
      const cycle = [...chain.slice(chain.indexOf(target)), target].map(({ key }) => key).join(' -> ');
      throw new InputError(`These properties refer to each other in a cycle: ${cycle}.`, property.position);
    }
    const others = [...scope.keys()].filter((key) => key !== property.key);
    const problem = `${property.key} refers to \${${name}}, which is neither a property nor an environment variable.`;
    throw new InputError(problem + didYouMean(name, others), property.position);
  }

  function expand(text: string, chain: readonly Property[], depth: number): string {
    let [result, at] = ['', 0];
    for (let start; (start = text.indexOf('${', at)) >= 0;) {
      const end = outerIndexOf(text, '}', start + 2);
      if (end < 0) break;
      result += text.slice(at, start) + valueOf(text.slice(start + 2, end), chain, depth + 1);
      at = end + 1;
      if (result.length > limits.propertyCharacters) {
        refuse(`make it longer than the limit of ${formatCount(limits.propertyCharacters, 'characters')}`);
      }
    }
    return result + text.slice(at);
  }

  return expand(asked.value, [asked], 0);
}
