import type { FlinkSession } from '../../flink/flink-engine.js';
import { findTable, type SessionState } from '../../plan/steps/session-state.js';
import type { DeclaredTable } from '../../plan/steps/step.js';
import { compose, sliceText } from '../../sql/mapped-text.js';
import type { Options } from '../../sql/option-list.js';
import { flinkName } from '../../sql/quoting.js';
import { outerTokens, type Statement } from '../../sql/split.js';
import { endOf, keywordOf, significantTokens } from '../../sql/tokenizer.js';
import { readDefinition } from '../../sql/with-clause.js';
import { executeAt } from './flink-errors.js';

export interface UsedTable {
  /** Catalog, database and name, as far as Flink gives them. */
  readonly path: readonly string[];
  /** Absent for a table that no CREATE TABLE of the job declares. */
  readonly table?: DeclaredTable;
  /** The columns that are read from a source, if Flink lists them. */
  readonly fields?: readonly string[];
  /** Whether an OPTIONS hint changes it in this statement. */
  readonly hinted: boolean;
  /** The options of a source that a Hive metastore holds. */
  readonly stored?: Options;
}

/** What EXPLAIN says of a statement. */
export interface Explanation {
  readonly sources: readonly UsedTable[];
  readonly sinks: readonly UsedTable[];
  /** The query's syntax tree with its views expanded. Layout and comments do not change it. */
  readonly tree: string;
}

/** Has Flink plan a statement without running it. `state` already includes the statement's effect. */
export async function explain(session: FlinkSession, statement: Statement, state: SessionState): Promise<Explanation> {
  const body = sliceText(statement, explainableFrom(statement));
  const { rows } = await executeAt(session, compose(body, 0, 'EXPLAIN PLAN FOR\n', body), state);
  const sections = String(rows[0].fields[0]).split(/^== .* ==$/m);
  const lines = (sections.at(-1) ?? '').split('\n');
  const used = (pattern: RegExp, separator: string): UsedTable[] =>
    lines.flatMap((line) => {
      const path = pattern.exec(line)?.[1].split(separator).slice(0, 3);
      if (!path) return [];
      const fields = /, fields=\[(.*?)\](?:, hints=|\))/.exec(line)?.[1].split(', ');
      return [{ path, table: findTable(state, path), fields, hinted: line.includes('OPTIONS') }];
    });
  const scans = used(/\bTableSourceScan\(table=\[\[([^\]]*)/, ', ');
  const created = statement.kind === 'create-table-as' ? readDefinition(statement.text)?.path : undefined;
  return {
    sources: [
      ...(await Promise.all(scans.map((scan) => withStoredOptions(scan, statement, session, state)))),
      ...used(/\bLookupJoin\(table=\[([^\]]*)/, '.').map((lookup) => ({ ...lookup, fields: [] })),
    ],
    sinks: created
      ? [{ path: created, table: findTable(state, created), hinted: false }]
      : used(/\bSink\(table=\[([^\]]*)/, '.'),
    tree: sections[1] ?? '',
  };
}

/** A table in a Hive metastore may be endless, such as a Kafka table. Its stored options tell. */
async function withStoredOptions(
  source: UsedTable,
  statement: Statement,
  session: FlinkSession,
  state: SessionState,
): Promise<UsedTable> {
  const streams = source.hinted && statement.text.includes('streaming-source.enable');
  if (source.table || streams || state.catalogs.get(source.path[0])?.type !== 'hive') return source;
  const shown = await session
    .execute(`SHOW CREATE TABLE ${source.path.map(flinkName).join('.')}`)
    .catch(() => undefined);
  return { ...source, stored: readDefinition(String(shown?.rows[0].fields[0]))?.options };
}

/** Flink 1.20 explains only the query of a CREATE TABLE AS, and nothing that starts with EXECUTE. */
function explainableFrom({ text, kind }: Statement): number {
  const tokens = outerTokens(significantTokens(text));
  const keyword = kind === 'create-table-as' ? tokens.find((token) => keywordOf(token) === 'AS') : tokens[0];
  return ['AS', 'EXECUTE'].includes(keywordOf(keyword)) && keyword ? endOf(keyword) : 0;
}

/** Whether a source may never end. An unknown source counts as endless. */
export function isEndless({ path, table, stored }: UsedTable, state: SessionState): boolean {
  if (!table && state.catalogs.get(path[0])?.type === 'jdbc') return false;
  return !isBounded(table?.datasource.options ?? stored ?? state.syncTables.get(path.at(-1) ?? '') ?? {});
}

function isBounded(options: Options): boolean {
  switch (options.connector) {
    case 'jdbc':
    case 'starrocks':
    case 'database':
    case 'cassandra':
    case 'hologres':
      return true;
    case 'hive':
      return options['streaming-source.enable']?.toLowerCase() !== 'true';
    case 'filesystem':
      return options['source.monitor-interval'] === undefined;
    case 'datagen':
      return Object.entries(options).some(
        ([key, value]) => key === 'number-of-rows' || (key.endsWith('.kind') && value === 'sequence'),
      );
    default:
      return (options['scan.bounded.mode'] ?? 'unbounded') !== 'unbounded';
  }
}
