import { didYouMean } from '../../diagnostics/near-miss.js';
import { compose, type MappedText } from '../../sql/mapped-text.js';
import { hasWords, isName, listAt } from '../../sql/token-lists.js';
import { keywordOf, significantTokens, type Token, unquote } from '../../sql/tokenizer.js';
import { quoteIfNeeded } from '../syntax/reserved-names.js';
import type { Scope } from '../syntax/scope.js';
import type { Column, TableItems, Watermark } from '../syntax/table-items.js';
import type { TableFeatures, Vendor } from '../vendors/vendor.js';
import { columnLine, expressionText, type Line, type TableSource } from './column-list.js';
import { isPathColumn, messageLines, valuesInMessage } from './json-paths.js';

export interface TableBody {
  /** The columns and the watermark. */
  readonly lines: readonly Line[];
  /** The select list of a view over the table, if its columns are paths into JSON. */
  readonly view?: readonly Line[];
}

const dayMillis = 86_400_000;

export function findColumn({ notes }: TableSource, columns: readonly Column[], token: Token): Column {
  const name = unquote(token);
  const column = columns.find((each) => each.name === name);
  if (column) return column;
  const names = columns.map((each) => each.name);
  return notes.fail(`This table has no column "${name}".${didYouMean(name, names)}`, token.start);
}

/** Flink's INTERVAL … SECOND has two digits before the point. */
function intervalOf(millis: number): string {
  if (millis < 100_000) return `INTERVAL '${millis / 1000}' SECOND`;
  const time = new Date(millis % dayMillis).toISOString().slice(11, 23);
  return `INTERVAL '${Math.floor(millis / dayMillis)} ${time}' DAY TO SECOND(3)`;
}

/** The milliseconds of `withOffset(column, milliseconds)`. Undefined for a watermark in modern syntax. */
function delayMillisOf({ notes }: TableSource, { column, expression }: Watermark): number | undefined {
  if (!hasWords(expression, 0, 'WITHOFFSET (')) return undefined;
  const [first, second] = listAt(expression, 1);
  const fits = expression.length === 6 && isName(first?.[0]) && unquote(first[0]) === unquote(column);
  if (!fits || !/^\d+$/.test(second?.[0].text) || Number(second[0].text) >= 100 * dayMillis) {
    notes.fail(`Expected withOffset(${column.text}, milliseconds), with less than 100 days.`, expression[0].start);
  }
  return Number(second[0].text);
}

/** The spellings with which the job uses an undeclared column, such as PROCTIME. */
function spellingsOf(word: string, columns: readonly Column[], scope: Scope): string[] {
  if (columns.some(({ name }) => name.toUpperCase() === word)) return [];
  const spellings = scope
    .scripts()
    .filter((script) => script.toUpperCase().includes(word))
    .flatMap((script) =>
      significantTokens(script).filter(
        (token, at, tokens) => isName(token) && unquote(token).toUpperCase() === word && tokens[at + 1]?.text !== '(',
      ),
    );
  return [...new Set(spellings.map(unquote))];
}

export function translateBody(
  source: TableSource,
  items: TableItems,
  features: TableFeatures,
  scope: Scope,
): TableBody {
  const { statement, notes } = source;
  const { columns, watermark } = items;
  const pathColumn = columns.find(isPathColumn);
  if (pathColumn && !features.jsonPaths) {
    notes.fail('Only a Kafka table in JSON can have a path or an alias for a column.', pathColumn.first.start);
  }
  const isInherited = source.derived && !columns.some(({ name }) => watermark && name === unquote(watermark.column));
  const timeColumn = watermark && !isInherited ? findColumn(source, columns, watermark.column) : undefined;
  // A watermark allows at most millisecond precision, which is also what a legacy TIMESTAMP had.
  const bareTypesOf = (column: Column): Vendor['bareTypes'] =>
    column === timeColumn ? { TIMESTAMP: 'TIMESTAMP(3)' } : {};
  const lines = pathColumn
    ? messageLines(source, columns, bareTypesOf)
    : columns.map((column) => columnLine(source, column, bareTypesOf(column)));
  const valueOf = valuesInMessage(source, columns);
  const added: string[] = [];
  function addColumn(name: string, start: number, value: string | MappedText): void {
    lines.push({ sql: compose(statement, start, `${name} AS `, value) });
    added.push(name);
  }

  if (features.timeColumns) {
    for (const name of spellingsOf('PROCTIME', columns, scope)) addColumn(name, 0, 'PROCTIME()');
  }
  // A view cannot have a watermark, so the table below it needs the time column itself.
  let timeField: string | undefined;
  if (watermark && timeColumn) {
    const { start } = watermark.column;
    const delayMillis = delayMillisOf(source, watermark);
    const isMillis =
      delayMillis !== undefined && timeColumn.kind === 'physical' && keywordOf(timeColumn.type[0]) === 'BIGINT';
    const [spelling] = features.timeColumns && delayMillis !== undefined ? spellingsOf('ROWTIME', columns, scope) : [];
    let name = quoteIfNeeded(timeColumn.name);
    if (isMillis || spelling) {
      name = spelling ?? 'ROWTIME';
      const value = valueOf(timeColumn);
      addColumn(name, start, isMillis ? compose(statement, start, 'TO_TIMESTAMP_LTZ(', value, ', 3)') : value);
    } else if (pathColumn && (timeColumn.kind === 'computed' || isPathColumn(timeColumn))) {
      if (delayMillis === undefined) notes.fail('Beside paths into JSON, a watermark must use withOffset.', start);
      name = timeField = 'jobs_launch_event_time';
      lines.push({ sql: compose(statement, start, `${name} AS `, valueOf(timeColumn)) });
    }
    const expression =
      delayMillis === undefined ? expressionText(source, watermark.expression) : `${name} - ${intervalOf(delayMillis)}`;
    lines.push({ sql: compose(statement, start, `WATERMARK FOR ${name} AS `, expression) });
  } else if (watermark) {
    const { start, text } = watermark.column;
    const expression = expressionText(source, watermark.expression);
    lines.push({ sql: compose(statement, start, `WATERMARK FOR ${text} AS `, expression) });
  }
  if (!pathColumn) return { lines };

  const selected = columns.map((column) => {
    const value = (column === timeColumn && timeField) || valueOf(column);
    const alias = column.kind === 'computed' || isPathColumn(column) ? ` AS ${quoteIfNeeded(column.name)}` : '';
    return compose(statement, column.first.start, value, alias);
  });
  return { lines, view: [...selected, ...added.map((name) => compose(statement, 0, name))].map((sql) => ({ sql })) };
}
