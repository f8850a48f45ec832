import { InputError } from '../diagnostics/errors.js';
import { didYouMean } from '../diagnostics/near-miss.js';
import { type DslNode, type DslSyntax, type FragmentNode, type ParamNode, parseDsl } from './dsl-parser.js';
import { editText, insertedText, joinTexts, type MappedText, sliceText } from './mapped-text.js';
import { isList, isMap, lookUpParam, type Params, type ParamValue, pathPrefixes, plainText } from './params.js';

/** A `:name` that is yet to be written. One `?` of the text holds its place. */
export interface Slot {
  readonly offset: number;
  readonly value: ParamValue;
}

/** A script with its fragments decided and its `#name`s pasted. It can be split before any `:name` is written. */
export interface Expansion extends MappedText {
  readonly slots: readonly Slot[];
}

function holdsMap(value: ParamValue): boolean {
  return isList(value) ? value.some(holdsMap) : isMap(value);
}

export function expandDsl(source: MappedText, params: Params, syntax: DslSyntax): Expansion {
  const parts = [sliceText(source, 0, 0)];
  const slots: Slot[] = [];
  let length = 0;

  function add(part: MappedText): void {
    parts.push(part);
    length += part.text.length;
  }

  function valueOf({ path, pasted }: ParamNode): ParamValue {
    const value = lookUpParam(params, path);
    if (value !== undefined || !pasted) return value ?? null;
    // A string has no members, so in `#db.orders` what follows it is SQL.
    for (const prefix of pathPrefixes(path)) {
      const head = lookUpParam(params, prefix);
      if (typeof head === 'string') return head + path.slice(prefix.length);
    }
    return null;
  }

  function addParam(node: ParamNode): void {
    const { path, pasted, start } = node;
    const value = valueOf(node);
    const written = (pasted ? '#' : ':') + path;
    if (value === null && (pasted || syntax === 'options')) {
      const others = Object.keys(params).filter((name) => name !== path);
      const hint = didYouMean(path, others) || ' Set it, or put it in a #[ ] fragment to make it optional.';
      throw new InputError(`The param ${written} has no value.${hint}`, source.positionAt(start));
    }
    if (holdsMap(value)) {
      const problem = `The param ${written} holds a map, which SQL cannot take. Name one of its members.`;
      throw new InputError(problem, source.positionAt(start));
    }
    if (!pasted) slots.push({ offset: length, value });
    add(insertedText(pasted ? plainText(value) : '?', source, start));
  }

  function hasItsParams({ children }: FragmentNode): boolean {
    return children.every((node) => node.kind !== 'param' || valueOf(node) !== null);
  }

  function addNodes(nodes: readonly DslNode[]): void {
    let branchTaken = false;
    for (const node of nodes) {
      if (node.kind === 'param') addParam(node);
      else if (node.kind !== 'fragment') {
        const part = sliceText(source, node.start, node.end);
        add(node.kind === 'space' ? { ...part, text: part.text.replace(/[^\n]/g, ' ') } : part);
      } else if (!node.branch) addNodes(hasItsParams(node) ? node.children : []);
      else if (node.branch === 'if' || !branchTaken) {
        branchTaken = node.condition?.holds(params) ?? true;
        if (branchTaken) addNodes(node.children);
      }
    }
  }

  addNodes(parseDsl(source, syntax));
  return { ...joinTexts(parts), slots };
}

/** The part of `expansion` from `start` to `end`, with what `write` makes of each slot's value in its place. */
export function fillSlots(
  expansion: Expansion,
  write: (value: ParamValue, slot: Slot) => string,
  { start, end } = { start: 0, end: expansion.text.length },
): MappedText {
  const edits = expansion.slots
    .filter(({ offset }) => offset >= start && offset < end)
    .map((slot) => ({ start: slot.offset - start, end: slot.offset - start + 1, text: write(slot.value, slot) }));
  return editText(sliceText(expansion, start, end), edits);
}
