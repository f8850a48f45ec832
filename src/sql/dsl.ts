import { type Diagnostic, InputError, diagnosticsOf } from '../diagnostics/errors.js';
import type { Script } from '../text/script.js';
import { type Expansion, expandDsl, fillSlots } from './dsl-expansion.js';
import { type DslNode, type DslSyntax, parseDsl } from './dsl-parser.js';
import { fullWidthPunctuation } from './full-width.js';
import { type MappedText, scriptText } from './mapped-text.js';
import { type Options, readOptionList } from './option-list.js';
import { type ParamValue, type Params, isList, localDateTimeText, plainText } from './params.js';
import { flinkLiteral } from './quoting.js';
import { type Span, type Statement, classify, statementOf, statementSpans } from './split.js';
import type { SqlSyntax } from './tokenizer.js';

export type DatabaseSyntax = Exclude<SqlSyntax, 'flink'>;

/** SQL with `$1` or `?` for each value. Lists are spread, so every value is a scalar or null. */
export interface BoundSql extends MappedText {
  readonly values: readonly ParamValue[];
}

/** A statement as Flink SQL. `bind` gives it in a database's syntax. */
export interface RenderedStatement extends Statement {
  bind(syntax: DatabaseSyntax): BoundSql;
}

function flinkValue(value: ParamValue): string {
  if (typeof value === 'string') return flinkLiteral(value);
  if (value instanceof Date) return `TIMESTAMP '${localDateTimeText(value)}'`;
  if (typeof value === 'number' && !Number.isFinite(value)) return `CAST('${value}' AS DOUBLE)`;
  return String(value);
}

function writeSql(expansion: Expansion, writeScalar: (value: ParamValue) => string, span?: Span): MappedText {
  function write(value: ParamValue): string {
    if (!isList(value)) return writeScalar(value);
    return value.map((item) => (isList(item) ? `(${write(item)})` : write(item))).join(', ') || 'null';
  }
  return fillSlots(
    expansion,
    (value, { offset }) => {
      // Spaces keep a value apart from its neighbours: `a-:n` would start a comment for a negative n.
      const before = /[\w'?$-]/.test(expansion.text[offset - 1] ?? '') ? ' ' : '';
      const after = /[\w']/.test(expansion.text[offset + 1] ?? '') ? ' ' : '';
      return before + write(value) + after;
    },
    span,
  );
}

const numbersPlaceholders: Readonly<Record<DatabaseSyntax, boolean>> = {
  postgres: true,
  mysql: false,
  standard: false,
};

function bind(expansion: Expansion, syntax: DatabaseSyntax, span?: Span): BoundSql {
  const values: ParamValue[] = [];
  function placeholder(value: ParamValue): string {
    values.push(value);
    return numbersPlaceholders[syntax] ? `$${values.length}` : '?';
  }
  return { ...writeSql(expansion, placeholder, span), values };
}

function expandSql(script: Script, params: Params, syntax: SqlSyntax): Expansion {
  const source = scriptText(script);
  const mistakes = fullWidthPunctuation(source, syntax).filter(({ severity }) => severity === 'error');
  if (mistakes.length > 0) throw new InputError(mistakes);
  return expandDsl(source, params, syntax);
}

/** The script as Flink SQL, with each `:name` an escaped literal. */
export function renderFlinkSql(script: Script, params: Params): MappedText {
  return writeSql(expandSql(script, params, 'flink'), flinkValue);
}

/** The script for a database, with each `:name` a bound parameter. */
export function renderBoundSql(script: Script, params: Params, syntax: DatabaseSyntax): BoundSql {
  return bind(expandSql(script, params, syntax), syntax);
}

/** Renders a script and splits it into statements by the lexical rules of `syntax`. */
export function renderStatements(script: Script, params: Params, syntax: SqlSyntax = 'flink'): RenderedStatement[] {
  const expansion = expandSql(script, params, syntax);
  return statementSpans(expansion, syntax).map((span) => ({
    ...statementOf(writeSql(expansion, flinkValue, span), span.kind),
    bind: (target) => bind(expansion, target, span),
  }));
}

/** The rules to read an `execute-sql` by: its database's if it starts with DELETE or UPDATE, else Flink's. */
export function executeSqlSyntax(script: Script, database: DatabaseSyntax | undefined): SqlSyntax {
  if (!database || !/\b(delete|update)\b/i.test(script.text)) return 'flink';
  return ['delete', 'update'].includes(classify(script.text, database)) ? database : 'flink';
}

/** A `from-config` or `to-config`. A `:name` is always part of one key or value, whatever it holds. */
export function renderOptionList(script: Script, params: Params): Options {
  const expansion = expandDsl(scriptText(script), params, 'options');
  return readOptionList(
    expansion.text,
    (offset) => expansion.positionAt(offset),
    (start, end) => fillSlots(expansion, plainText, { start, end }).text,
  );
}

/** The mistakes in a script that show without its params. */
export function checkDsl(script: Script, syntax: DslSyntax = 'flink'): Diagnostic[] {
  const source = scriptText(script);
  const punctuation = syntax === 'options' ? [] : fullWidthPunctuation(source, syntax);
  return [...punctuation, ...diagnosticsOf(() => parseDsl(source, syntax))];
}

/** The warnings for a script that has no errors. */
export function scriptWarnings(script: Script, syntax: SqlSyntax): Diagnostic[] {
  return fullWidthPunctuation(scriptText(script), syntax).filter(({ severity }) => severity === 'warning');
}

/** The params that a script may read, as written: `day`, `row.id`, `ids[0]`. */
export function paramPaths(script: Script, syntax: DslSyntax = 'flink'): string[] {
  function pathsIn(node: DslNode): readonly string[] {
    if (node.kind === 'fragment') return [...(node.condition?.paths ?? []), ...node.children.flatMap(pathsIn)];
    return node.kind === 'param' ? [node.path] : [];
  }
  return [...new Set(parseDsl(scriptText(script), syntax).flatMap(pathsIn))];
}
