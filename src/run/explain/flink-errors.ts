import { distance } from 'fastest-levenshtein';
import { type Diagnostic, RunError } from '../../diagnostics/errors.js';
import { didYouMean } from '../../diagnostics/near-miss.js';
import {
  FlinkError,
  type FlinkResult,
  type FlinkSession,
  type SqlPlace,
  type StatementOptions,
} from '../../flink/flink-engine.js';
import { itemsOf } from '../../plan/steps/linked-list.js';
import { findTable, type SessionState } from '../../plan/steps/session-state.js';
import { namesIn } from '../../plan/steps/sql-names.js';
import type { MappedText } from '../../sql/mapped-text.js';
import { isName } from '../../sql/token-lists.js';
import { significantTokens, type Token, unquote } from '../../sql/tokenizer.js';

const missingColumn = /(?:Column|Unknown target column|Unknown field|Unknown identifier) '([^']+)'(?: not found|\s*$)/;
const missingTable =
  /(?:Object|Table) '([^']+)' not found|(?:Cannot find table|Table) '?(?:`[^`]+`\.)*`([^`]+)`'? (?:in any|does not exist)/;
const missingFunction = /No match found for function signature (\w+)/;
const unsupportedOptions =
  /Unsupported options found for '(.*?)'\.\s+Unsupported options:\s+([^]*?)\s+Supported options:\s+([^]*)/;
const commonKeywords =
  'SELECT FROM WHERE GROUP ORDER HAVING JOIN INSERT INTO VALUES CREATE TABLE WITH UNION LIMIT PRIMARY'.split(' ');
const syntaxError = /^(Encountered|Incorrect syntax|Non-query expression)/;

const hints: readonly (readonly [RegExp, string])[] = [
  [
    /'retract' in class '\S*Hive/,
    ' Hive\'s aggregates take no updates. Add runtimeMode="BATCH", or USE MODULES core,hive.',
  ],
  [
    /class org\.antlr\.runtime/,
    " Hive's own dialect needs a gateway with Flink's bundled Hive jar. Write Flink SQL, or set sql-gateway.url.",
  ],
  [
    /Unknown identifier '\*'/,
    " Hive's module refuses COUNT(*), even in a stored view. Write COUNT(1), or USE MODULES core,hive.",
  ],
  [/unbounded table .* in batch mode/, ' Add --until-caught-up, or drop runtimeMode="BATCH".'],
  [
    /Undefined offset with no reset policy/,
    ' The group is new: set properties.auto.offset.reset, or scan.startup.mode.',
  ],
];

type Mistake = Pick<Diagnostic, 'message' | 'position'>;

/** Runs a statement. An error of Flink's gets its position in the job file. */
export function executeAt(
  session: FlinkSession,
  statement: MappedText,
  state: SessionState,
  options?: StatementOptions,
): Promise<FlinkResult> {
  return session.execute(statement.text, options).catch(explainFailure(statement, state));
}

/** A `catch` handler. It rethrows an error of Flink's with its position in the job file, and a hint if there is one. */
export function explainFailure(statement: MappedText, state: SessionState): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof FlinkError)) throw error;
    const { message, position } = tableMistake(error, state) ?? statementMistake(error, statement, state);
    throw new RunError(message, { position, cause: error });
  };
}

export function isRefusal(error: unknown): error is RunError & { cause: FlinkError } {
  return error instanceof RunError && error.cause instanceof FlinkError;
}

/** Whether Flink refused a misspelt word. Such an error does not depend on the statement's literals. */
export function isTypo({ message }: FlinkError): boolean {
  return (
    missingColumn.test(message) || missingTable.test(message) || /^(Encountered "[a-z,()]|Non-query)/i.test(message)
  );
}

/** Flink looks at a table's options when the table is first used, but the mistake is where it is declared. */
function tableMistake(error: FlinkError, state: SessionState): Mistake | undefined {
  const path = /Unable to create a (?:source|sink) for (?:reading|writing) table '([^']+)'/.exec(error.trace)?.[1];
  const table = path && findTable(state, path.split('.'));
  if (!table) return undefined;
  const [, connector, unsupported, supported] = unsupportedOptions.exec(error.message) ?? [];
  const problems = unsupported
    ?.split(/\s+/)
    .map((key) => `The ${connector} connector has no option "${key}".${didYouMean(key, supported.split(/\s+/))}`);
  const problem =
    problems?.join(' ') ??
    error.message.replace(/\.?\s*Table options are:(\s*'[^']*'='([^']|'')*')*/, '').replace(/\s*\n\s*/g, ' ');
  const name = table.path.join('.');
  const source = table.datasource.name === table.path.at(-1) ? '' : ` (datasource "${table.datasource.name}")`;
  return { message: `Table ${name}${source}: ${problem}`, position: table.position };
}

function statementMistake({ message, place }: FlinkError, statement: MappedText, state: SessionState): Mistake {
  const column = missingColumn.exec(message)?.[1].replace(/^\*$/, '') || undefined;
  const table = missingTable.exec(message)?.slice(1).find(Boolean);
  const name = column ?? table ?? missingFunction.exec(message)?.[1];
  const token = significantTokens(statement.text).find((each) => isName(each) && unquote(each) === name);
  const offset = place ? offsetOf(statement.text, place) : (token?.start ?? 0);
  const text = message
    .replace(/ in any of the catalogs[^]*/, '')
    .replace(/(`?)default_catalog\1\.\1default_database\1\./g, '')
    .replace(/'`([^`]*)`'/g, "'$1'");
  const hinted = (hint: string, at = offset): Mistake => ({
    message: hint && !/did you mean/i.test(text) ? text.replace(/(?<![.…])$/, '.') + hint : text,
    position: statement.positionAt(at),
  });

  const misspelt = column ?? table;
  if (misspelt) {
    const candidates = (column ? columnsNear(statement, state) : relationNames(state)).filter(
      (each) => each !== misspelt,
    );
    return hinted(didYouMean(misspelt, candidates));
  }
  const parserOffset = message.startsWith('Non') ? undefined : offset;
  const typo = syntaxError.test(message) && findMisspeltKeyword(statement.text, parserOffset);
  if (typo) return hinted(` Did you mean ${typo.keyword} for "${typo.token.text}"?`, typo.token.start);
  return hinted(hints.find(([pattern]) => pattern.test(message))?.[1] ?? '');
}

function offsetOf(text: string, { line, column }: SqlPlace): number {
  const lines = text.split(/(?<=\n|\r(?!\n))/).slice(0, line - 1);
  return Math.min(text.length, lines.join('').length + column - 1);
}

function relationNames({ tables, views }: SessionState): string[] {
  return [...itemsOf(tables).map(({ path }) => path.at(-1) ?? ''), ...itemsOf(views).map(([view]) => view)];
}

/** The columns of the tables and views that a statement names. */
function columnsNear(statement: MappedText, state: SessionState): string[] {
  const names = namesIn(statement.text);
  const tables = itemsOf(state.tables).filter(({ path }) => names.includes(path.at(-1) ?? ''));
  return [
    ...tables.flatMap(({ table }) => table.columns.map(({ name }) => name)),
    ...itemsOf(state.views)
      .filter(([view]) => names.includes(view))
      .flatMap(([, query]) => namesIn(query)),
  ];
}

/** The parser reads a misspelt keyword as a name, so it stops there or a little later. It may give no offset. */
function findMisspeltKeyword(text: string, parserOffset?: number): { token: Token; keyword: string } | undefined {
  const tokens = significantTokens(text);
  const suspects = parserOffset === undefined ? tokens : tokens.filter(({ start }) => start <= parserOffset).slice(-3);
  for (const token of suspects) {
    const word = token.text.toUpperCase();
    if (token.kind !== 'word' || word.length < 4 || commonKeywords.includes(word)) continue;
    const keyword = commonKeywords.find((candidate) => isMisspelling(word, candidate));
    if (keyword) return { token, keyword };
  }
  return undefined;
}

/** One letter wrong, missing or extra, or the right letters out of order. */
function isMisspelling(word: string, keyword: string): boolean {
  const letters = (text: string): string => [...text].sort().join('');
  return word !== `${keyword}S` && (distance(word, keyword) === 1 || letters(word) === letters(keyword));
}
