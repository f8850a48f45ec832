import type { Property } from '../../config/properties.js';
import { createSecrets } from '../../config/secrets.js';
import { type Diagnostic, InputError } from '../../diagnostics/errors.js';
import { learnSqlSecrets } from '../../job/job-secrets.js';
import type { ExecuteSqlOperate } from '../../job/job.js';
import { namespacePrefix } from '../../job/roots.js';
import { scriptJob } from '../../job/script-job.js';
import { jobScope } from '../../legacy-sql/job-scope.js';
import { notesOn } from '../../legacy-sql/syntax/notes.js';
import { readTableSyntax } from '../../legacy-sql/syntax/table-syntax.js';
import { readWithEntries, writeWithEntries } from '../../legacy-sql/syntax/with-entries.js';
import { translator } from '../../legacy-sql/translate.js';
import { checkDsl } from '../../sql/dsl.js';
import { type MappedText, scriptText, sliceText } from '../../sql/mapped-text.js';
import { type Statement, statementOf, statementSpans } from '../../sql/split.js';
import { endOf, keywordOf, significantTokens, tokenize } from '../../sql/tokenizer.js';
import type { FileText } from '../../text/decode-text.js';
import { NewDatasources, type Variable, connectionOptions, propertiesText } from './datasources.js';

export interface Imported {
  /** The text of the job file. */
  readonly xml: string;
  /** The text to add to the properties file. Empty if the file has all that the job needs. */
  readonly properties: string;
  readonly variables: readonly Variable[];
  readonly warnings: readonly Diagnostic[];
}

interface Operate {
  readonly sql: string;
  readonly dataSource?: string;
}

/** Masks the secrets in SQL comments, such as a password option that was commented out. */
function withCleanComments(sql: string): string {
  return tokenize(sql)
    .map(({ kind, text }) => {
      if (kind !== 'comment') return text;
      const secrets = createSecrets();
      learnSqlSecrets(secrets, text.replace(/--|\/\*|^\/\//g, ' '));
      return secrets.redact(text);
    })
    .join('');
}

/** A secret in a setting, a hint or an ALTER cannot move to a datasource, and must not go into the job file. */
function refuseStraySecrets(sql: string, statement: Statement): void {
  const secrets = createSecrets();
  learnSqlSecrets(secrets, sql);
  if (secrets.known().length === 0) return;
  throw new InputError(
    'This statement holds a secret that cannot be moved to a datasource. Take it out, or put a param such as :secret ' +
      'in its place if that is outside a hint, and import again.',
    statement.positionAt(0),
  );
}

function withoutConnection(statement: Statement, datasources: NewDatasources): Operate {
  const clause = statement.kind.startsWith('create-') ? readTableSyntax(statement.text)?.options : undefined;
  if (!clause?.close) return { sql: statement.text };
  const { options } = readWithEntries(clause.inside, notesOn(statement, []));
  const moved = connectionOptions(options);
  if (moved.length === 0) return { sql: statement.text };
  const kept = options.filter((option) => !moved.includes(option));
  const head = statement.text.slice(0, clause.open.start);
  const start = kept.length > 0 ? head + writeWithEntries(kept, statement, 0).text : head.replace(/\s*WITH\s*$/i, '');
  return {
    sql: start + statement.text.slice(endOf(clause.close)),
    dataSource: datasources.nameFor(moved, (option) => statement.positionAt(option.start).line),
  };
}

/** Each operate starts in the default catalog, so a USE that leaves it is repeated in each one after it. */
function withUsesRepeated(operates: readonly Operate[]): Operate[] {
  let uses: string[] = [];
  return operates.flatMap((operate) => {
    const words = significantTokens(operate.sql).map(keywordOf);
    const isUse = words[0] === 'USE' && words[1] !== 'MODULES';
    if (isUse && (words[1] === 'CATALOG' || words.includes('.'))) uses = [operate.sql];
    else if (isUse && uses.length > 0) uses = [uses[0], operate.sql];
    else return [{ ...operate, sql: [...uses, operate.sql].join(';\n') }];
    return [];
  });
}

/** A line break inside a string or a quoted name is part of it, and gets no indentation. */
function indented(sql: string): string {
  const tokens = tokenize(`\n${sql}`);
  return tokens
    .map(({ kind, text }) => (kind === 'string' || kind === 'name' ? text : text.replace(/\n(?!\n)/g, '\n    ')))
    .join('');
}

function elementOf({ sql, dataSource }: Operate): string {
  const text = indented(withCleanComments(sql));
  const content = /[<&]|]]>/.test(text)
    ? `<![CDATA[${text.replaceAll(']]>', ']]]]><![CDATA[>')}\n  ]]>`
    : `${text}\n  `;
  return `  <execute-sql${dataSource ? ` dataSource="${dataSource}"` : ''}>${content}</execute-sql>`;
}

/** Each statement, with the comments above it. */
function commentedStatements(source: MappedText): Map<Statement, string> {
  const spans = statementSpans(source, 'flink');
  return new Map(
    spans.map(({ start, end, kind }, index) => {
      const above = tokenize(source.text.slice(spans[index - 1]?.end ?? 0, start)).filter(
        (token) => token.kind === 'comment',
      );
      return [statementOf(sliceText(source, start, end), kind), above.map(({ text }) => `${text}\n`).join('')];
    }),
  );
}

/** A script as a job file in today's SQL, and the datasources that it needs beside the `existing` properties. */
export function importScript(file: FileText, existing: readonly Property[]): Imported {
  const job = scriptJob(file);
  const { script } = job.operates[0] as ExecuteSqlOperate;
  const source = scriptText(script);
  const found = checkDsl(script);
  const control = script.text.search(/(?![\t\n\x7f-\x9f])[\p{Cc}\ufffe\uffff]/u);
  if (control >= 0) {
    const message = "XML cannot hold this control character. In a string, write it as U&'\\0001'.";
    found.push({ severity: 'error', message, position: source.positionAt(control) });
  }
  if (found.some(({ severity }) => severity === 'error')) throw new InputError(found);

  const comments = commentedStatements(source);
  const scope = { ...jobScope(job, undefined), settings: {}, hasLegacyTables: false, relation: () => undefined };
  const { statements, warnings } = translator(scope)([...comments.keys()], {});
  const datasources = new NewDatasources(existing);
  const operates = statements.map(({ statement, datasource, written }, index) => {
    const { sql, dataSource } = datasource
      ? { sql: statement.text, dataSource: datasources.needBrokers(datasource) }
      : withoutConnection(statement, datasources);
    refuseStraySecrets(sql, statement);
    const above = statements[index - 1]?.written === written ? '' : (comments.get(written) ?? '');
    return { sql: above + sql, dataSource };
  });
  const xml = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<flink-jobs xmlns="${namespacePrefix}flink-jobs">`,
    ...withUsesRepeated(operates).map(elementOf),
    '</flink-jobs>\n',
  ].join('\n');
  return {
    xml,
    properties: propertiesText(datasources.added),
    variables: datasources.variables,
    warnings: [...file.warnings, ...found, ...warnings],
  };
}
