import { compose, editText, type MappedText } from '../../sql/mapped-text.js';
import { flinkName } from '../../sql/quoting.js';
import { isName } from '../../sql/token-lists.js';
import { endOf, significantTokens, unquote } from '../../sql/tokenizer.js';
import { quoteIfNeeded, wordsUsedAsNames } from '../syntax/reserved-names.js';
import type { Column, JsonPath, PhysicalColumn } from '../syntax/table-items.js';
import type { Vendor } from '../vendors/vendor.js';
import { columnLine, expressionText, type Line, type TableSource, typeText } from './column-list.js';

// A column that is a path into JSON becomes a member of a ROW or an element of an ARRAY, which Flink's format can read.
// The Kafka table gets another name, and a view with the user's table name provides the user's columns.

/** A value that a column reads, or an object or array on the way to one. */
interface JsonNode {
  /** The first column that leads here. */
  readonly column: PhysicalColumn;
  readonly kind: 'value' | 'object' | 'array';
  readonly members: Map<string, JsonNode>;
}

export function isPathColumn(column: Column): boolean {
  return column.kind === 'physical' && (column.path.length > 1 || column.path[0] !== column.name);
}

function pathExpression([root, ...steps]: JsonPath): string {
  // DTStack counts from 0, and Flink from 1.
  const rest = steps.map((step) => (typeof step === 'number' ? `[${step + 1}]` : `.${quoteIfNeeded(step)}`));
  return quoteIfNeeded(root) + rest.join('');
}

/** The fields of the messages. `bareTypesOf` says what bare types mean in a column. */
export function messageLines(
  source: TableSource,
  columns: readonly Column[],
  bareTypesOf: (column: Column) => Vendor['bareTypes'],
): Line[] {
  const typeOf = (column: PhysicalColumn): MappedText => typeText(source, column, bareTypesOf(column));
  const sameType = (a: PhysicalColumn, b: PhysicalColumn): boolean =>
    typeOf(a).text.toUpperCase() === typeOf(b).text.toUpperCase();
  const roots = new Map<string, JsonNode>();
  for (const column of columns.filter((each) => each.kind === 'physical')) {
    let members = roots;
    for (const [at, step] of column.path.entries()) {
      const next = column.path.at(at + 1);
      const kind = next === undefined ? 'value' : typeof next === 'number' ? 'array' : 'object';
      const key = typeof step === 'number' ? '' : step;
      const node: JsonNode = members.get(key) ?? { column, kind, members: new Map() };
      if (node.kind !== kind || (kind === 'value' && !sameType(node.column, column))) {
        const problem = `The columns ${node.column.name} and ${column.name} read one part of the JSON as two types.`;
        source.notes.fail(`${problem} Read it once, and take the other from it in a view.`, column.first.start);
      }
      members.set(key, node);
      members = node.members;
    }
  }

  function nodeType({ column, kind, members }: JsonNode): string {
    if (kind === 'value') return typeOf(column).text;
    const inner = [...members].map(([name, node]) => (kind === 'array' ? '' : `${flinkName(name)} `) + nodeType(node));
    return `${kind === 'array' ? 'ARRAY' : 'ROW'}<${inner.join(', ')}>`;
  }

  return [...roots].map(([name, node]) =>
    node.kind === 'value'
      ? columnLine(source, { ...node.column, name }, bareTypesOf(node.column))
      : { sql: compose(source.statement, node.column.first.start, `${quoteIfNeeded(name)} ${nodeType(node)}`) },
  );
}

/** Gives the value of each column in terms of the messages' fields. */
export function valuesInMessage(source: TableSource, columns: readonly Column[]): (column: Column) => MappedText {
  const paths = new Map(
    columns.flatMap((each) =>
      each.kind === 'physical' && isPathColumn(each) ? [[each.name, each.path] as const] : [],
    ),
  );
  return (column) => {
    if (column.kind === 'physical') return compose(source.statement, column.first.start, pathExpression(column.path));
    const expression = expressionText(source, column.expression);
    const tokens = significantTokens(expression.text);
    const bare = new Set(wordsUsedAsNames(tokens, (word) => paths.has(word)));
    const edits = tokens.flatMap((token, at) => {
      const path = isName(token) && tokens[at - 1]?.text !== '.' ? paths.get(unquote(token)) : undefined;
      const isColumn = path && (token.kind === 'name' || bare.has(token));
      return isColumn ? [{ start: token.start, end: endOf(token), text: pathExpression(path) }] : [];
    });
    return editText(expression, edits);
  };
}
