import { type Diagnostic, errorAt } from '../diagnostics/errors.js';
import { didYouMean, nearMiss } from '../diagnostics/near-miss.js';
import type { ElementRule } from './grammar.js';
import type { JobElement } from './job-element.js';

/** The hint that follows an unknown name in a message: a near miss, or else all valid names. */
export function alternatives(found: string, expected: Iterable<string>): string {
  const names = [...expected];
  return didYouMean(found, names) || (names.length > 0 ? ` Expected one of ${names.join(', ')}.` : ' It takes none.');
}

function attributeMistakes({ attributes, label, position }: JobElement, rule: ElementRule): Diagnostic[] {
  const found: Diagnostic[] = [];
  const misspelt = new Set<string | undefined>();
  for (const [name, attribute] of attributes) {
    const own = rule.attributes.get(name);
    const value = attribute.value.trim();
    if (/:(schemaLocation|noNamespaceSchemaLocation)$/.test(name)) continue;
    if (!own) {
      const meant = nearMiss(name, rule.attributes.keys());
      const child = meant ? undefined : nearMiss(name, rule.children.keys());
      const advice = child ? ` Did you mean the element <${child}>?` : alternatives(name, rule.attributes.keys());
      misspelt.add(meant);
      found.push(errorAt(`${label} has no attribute "${name}".${advice}`, attribute.position));
    } else if (own.values && !own.values.includes(own.anyCase ? value.toUpperCase() : value)) {
      const problem = `"${name}" of ${label}: expected one of ${own.values.join(', ')}, found "${value}".`;
      found.push(errorAt(problem + didYouMean(value, own.values), attribute.position));
    } else if (own.required && !value) {
      found.push(errorAt(`"${name}" of ${label} is empty.`, attribute.position));
    }
  }
  for (const [name, { required }] of rule.attributes) {
    if (required && !attributes.has(name) && !misspelt.has(name))
      found.push(errorAt(`${label} needs "${name}".`, position));
  }
  return found;
}

/**
 * Finds everything in an element that its rule forbids. libxml2 decides whether XML is valid, but it reports no columns
 * or near misses, and it skips the rest of an element after an unknown child.
 */
export function elementMistakes(element: JobElement, rule: ElementRule): Diagnostic[] {
  const found = attributeMistakes(element, rule);
  if (!rule.hasText && element.content.text) {
    const names = [...rule.children.keys()].join(', ');
    found.push(
      errorAt(`${element.label} holds no text of its own, only the elements ${names}.`, element.content.position),
    );
  }
  for (const child of element.children) {
    const meant = rule.children.has(child.name) ? child.name : nearMiss(child.name, rule.children.keys());
    if (meant !== child.name) {
      const advice = rule.hasText
        ? ' Put text with "<" in <![CDATA[ ]]>.'
        : alternatives(child.name, rule.children.keys());
      found.push(errorAt(`${element.label} has no element ${child.label}.${advice}`, child.position));
    } else if (child.namespace !== element.namespace) {
      const [expected, actual] = [element, child].map(({ namespace }) => namespace ?? 'none');
      found.push(errorAt(`The namespace of ${child.label}: expected ${expected}, found ${actual}.`, child.position));
    }
    const childRule = rule.children.get(meant ?? '');
    if (childRule) found.push(...elementMistakes(child, childRule));
  }
  return found;
}
