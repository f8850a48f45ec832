import type { Node, ParseError } from 'jsonc-parser';
import { type Diagnostic, errorAt, InputError } from '../diagnostics/errors.js';
import { limits } from '../diagnostics/limits.js';
import { nearMiss } from '../diagnostics/near-miss.js';
import type { ParamValue } from '../sql/params.js';
import type { Script } from '../text/script.js';
import { locator } from '../text/text-file.js';
import { alternatives } from './element-checks.js';
import { type ElementRule, jobGrammar } from './grammar.js';
import { type JobAttribute, type JobElement, scriptOf } from './job-element.js';
import type { JobText } from './job-text.js';
import { operateKinds } from './typed-job.js';

// The bundler would move a static import to the top of the bundle, and XML jobs would then load it too.
const { parseTree, printParseErrorCode, visit } = await import('jsonc-parser');

/** What a JSON member becomes in XML if it is not an attribute: the text, a child, or a child for each item. */
type Member = 'text' | { readonly child: string } | { readonly each: string };

const members: Readonly<Record<string, Readonly<Record<string, Member>>>> = {
  Bsh: { java: { child: 'java' }, vars: { each: 'var' } },
  ExecuteSql: { script: 'text' },
  SqlQuery: { script: 'text' },
  Jdbc: { script: 'text' },
  DataSync: { fromConfig: { child: 'from-config' }, toConfig: { child: 'to-config' }, columns: { each: 'column' } },
  'an item of the columns of DataSync': { script: 'text' },
  CreateTable: { columns: { each: 'column' } },
  'an item of the columns of CreateTable': { type: 'text' },
};

const typeNames: Readonly<Record<string, string>> = { object: 'an object', array: 'a list', null: 'null' };
const rootMembers = ['configuration', 'options', 'params', 'operates'];

function significantDigits(number: string): string {
  return number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
}

/** Keeps every digit. A number that a double cannot hold becomes a bigint if it is whole, and else stays text. */
function exactNumber(written: string): ParamValue {
  const number = Number(written);
  if (/^-?\d+$/.test(written)) return Number.isSafeInteger(number) ? number : BigInt(written);
  return significantDigits(String(number)) === significantDigits(written) ? number : written;
}

function refuseDeepNesting({ text, file }: JobText): void {
  let depth = 0;
  const enter = (offset: number): void => {
    if (++depth <= limits.nesting) return;
    const problem = `Lists and objects are nested deeper than the limit of ${limits.nesting} levels.`;
    throw new InputError(problem, locator(file, text)(offset));
  };
  const leave = (): void => void depth--;
  visit(text, { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave });
}

const syntaxAdvice: readonly (readonly [RegExp, string])[] = [
  [/^['“”‘’]/, ' Put names and strings in straight double quotes.'],
  [/^[，：]/, ' This punctuation is full-width.'],
  [/^"[^"\n]*\n/, ' Write a line break in a string as \\n.'],
];

function syntaxTree(source: JobText): Node {
  const { text, file } = source;
  refuseDeepNesting(source);
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  if (tree && errors.length === 0) return tree;
  const [{ error, offset }] = errors;
  const problem = printParseErrorCode(error)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase();
  const advice = syntaxAdvice.find(([pattern]) => pattern.test(text.slice(offset)))?.[1] ?? '';
  throw new InputError(`This is not valid JSON: ${problem}.${advice}`, locator(file, text)(offset));
}

/** Reads JSON arguments as the elements that the same job has in XML. */
export function parseJsonElements(source: JobText): { root: JobElement; mistakes: Diagnostic[] } {
  const locate = locator(source.file, source.text);
  const mistakes: Diagnostic[] = [];
  const written = ({ offset, length }: Node): string => source.text.slice(offset, offset + length);

  function report(message: string, node: Node): void {
    mistakes.push(errorAt(message, locate(node.offset)));
  }

  function is(node: Node, type: 'object' | 'array' | 'text', what: string): boolean {
    const matches = type === 'text' ? !Object.hasOwn(typeNames, node.type) : node.type === type;
    const found = typeNames[node.type] ?? `a ${node.type}`;
    if (!matches) report(`Expected ${typeNames[type] ?? type} for ${what}, found ${found}.`, node);
    return matches;
  }

  function entriesOf(node: Node, what: string): { name: string; key: Node; value: Node }[] {
    const seen = new Set<string>();
    return (is(node, 'object', what) ? (node.children ?? []) : []).map(({ children: [key, value] = [] }) => {
      const name = String(key.value);
      if (seen.has(name)) report(`"${name}" is given twice.`, key);
      seen.add(name);
      return { name, key, value };
    });
  }

  function itemsOf(node: Node, what: string): Node[] {
    return is(node, 'array', what) ? (node.children ?? []) : [];
  }

  function valueOf(node: Node): ParamValue {
    if (node.type === 'array') return (node.children ?? []).map(valueOf);
    if (node.type === 'number') return exactNumber(written(node));
    if (node.type !== 'object') return node.value as ParamValue;
    return Object.fromEntries(entriesOf(node, 'a param').map(({ name, value }) => [name, valueOf(value)]));
  }

  function textOf(node: Node, what: string): Script {
    if (!is(node, 'text', what) || node.type !== 'string')
      return { text: written(node), position: locate(node.offset) };
    const start = node.offset + 1;
    const pieces = source.text.slice(start, node.offset + node.length - 1).matchAll(/\\u.{4}|\\.|[^\\]+/g);
    const runs = [...pieces].map(({ 0: piece, index }) => ({
      text: JSON.parse(`"${piece}"`) as string,
      source: start + index,
    }));
    return scriptOf([{ text: '', source: start }, ...runs], locate);
  }

  function elementAt(node: Node, name: string, parts: Partial<JobElement>): JobElement {
    const position = locate(node.offset);
    const content = { text: '', position };
    return { name, label: `"${name}"`, position, attributes: new Map(), children: [], content, value: null, ...parts };
  }

  function attributeAt(key: Node, value: string): JobAttribute {
    return { value, position: locate(key.offset) };
  }

  function rootChildren(name: string, node: Node): JobElement[] {
    if (name === 'operates') return itemsOf(node, '"operates"').flatMap(operateOf);
    if (name === 'configuration') return [elementAt(node, name, { content: textOf(node, '"configuration"') })];
    const entries = entriesOf(node, `"${name}"`).filter(({ value }) => name === 'params' || value.type !== 'null');
    const children = entries.map((entry) => {
      const attributes = new Map([[name === 'params' ? 'name' : 'key', attributeAt(entry.key, entry.name)]]);
      return name === 'params'
        ? elementAt(entry.key, 'param', { attributes, value: valueOf(entry.value) })
        : elementAt(entry.key, 'option', { attributes, content: textOf(entry.value, `"${entry.name}"`) });
    });
    return [elementAt(node, name, { children })];
  }

  function objectOf(node: Node, name: string, label: string, rule: ElementRule): JobElement {
    const isRoot = rule === jobGrammar();
    const own = members[label] ?? {};
    const known = [...rule.attributes.keys(), ...(isRoot ? ['mainClass', ...rootMembers] : Object.keys(own))];
    const attributes = new Map<string, JobAttribute>();
    const children: JobElement[] = [];
    let content: Script = { text: '', position: locate(node.offset) };
    for (const { name: spelt, key, value } of entriesOf(node, label)) {
      if (value.type === 'null' || (spelt === 'type' && operateKinds.has(name))) continue;
      if (!known.includes(spelt)) report(`"${spelt}" is not a member of ${label}.${alternatives(spelt, known)}`, key);
      // A misspelt member is read as what was meant, so that it is not reported as missing too.
      const meant = known.includes(spelt) ? spelt : nearMiss(spelt, known);
      if (meant === undefined) continue;
      const [member, what] = [own[meant], `"${meant}"`];
      if (isRoot && rootMembers.includes(meant)) children.push(...rootChildren(meant, value));
      else if (member === 'text') content = textOf(value, what);
      else if (!member)
        attributes.set(meant === 'mainClass' ? 'class' : meant, attributeAt(key, textOf(value, what).text));
      else if ('child' in member)
        children.push(elementAt(value, member.child, { label: what, content: textOf(value, what) }));
      else {
        const itemRule = rule.children.get(member.each) as ElementRule;
        const itemLabel = `an item of the ${meant} of ${label}`;
        const items = itemsOf(value, what).filter((item) => is(item, 'object', itemLabel));
        children.push(...items.map((item) => objectOf(item, member.each, itemLabel, itemRule)));
      }
    }
    return elementAt(node, name, { label, attributes, children, content });
  }

  function operateOf(node: Node): JobElement[] {
    if (!is(node, 'object', 'an operate')) return [];
    const type = node.children?.find(({ children }) => children?.[0].value === 'type')?.children?.[1];
    const [name, kind] = [...operateKinds].find(([, candidate]) => candidate === type?.value) ?? [];
    if (name && kind) return [objectOf(node, name, kind, jobGrammar().children.get(name) as ElementRule)];
    const problem = type ? `Unknown type of operate ${written(type)}.` : 'An operate needs "type".';
    report(problem + alternatives(String(type?.value ?? ''), operateKinds.values()), type ?? node);
    return [];
  }

  return { root: objectOf(syntaxTree(source), 'flink-jobs', 'the job', jobGrammar()), mistakes };
}
