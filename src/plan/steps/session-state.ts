import type { Options } from '../../sql/option-list.js';
import { readSetting } from '../../sql/setting.js';
import { pathAt } from '../../sql/token-lists.js';
import { keywordOf, significantTokens, unquote } from '../../sql/tokenizer.js';
import { readDefinition } from '../../sql/with-clause.js';
import { type LinkedList, findLastIn } from './linked-list.js';
import type { DeclaredTable, Step, SyncStep } from './step.js';

/** What a Flink session holds after some steps, worked out without asking Flink. */
export interface SessionState {
  readonly initialSettings: Options;
  readonly settings: Options;
  readonly defaultCatalog: string;
  /** The database in use in the default catalog, which Flink forgets on a visit to another. */
  readonly defaultDatabase: string;
  readonly catalog: string;
  /** Unknown in another catalog until a USE names it. */
  readonly database?: string;
  readonly catalogs: ReadonlyMap<string, Options>;
  /** Whether a USE MODULES has named Hive's. */
  readonly usesHiveModule?: boolean;
  /** The options of the tables that syncs leave to later operates, by name. */
  readonly syncTables: ReadonlyMap<string, Options>;
  /** The name and statement of each view. */
  readonly views: LinkedList<readonly [name: string, statement: string]>;
  /** In order of declaration, each with its catalog, database and name. */
  readonly tables: LinkedList<{ readonly path: readonly (string | undefined)[]; readonly table: DeclaredTable }>;
}

export function newSession(settings: Options): SessionState {
  const catalog = settings['table.builtin-catalog-name'] ?? 'default_catalog';
  const database = settings['table.builtin-database-name'] ?? 'default_database';
  const names = { defaultCatalog: catalog, defaultDatabase: database, catalog, database };
  return {
    initialSettings: settings,
    settings,
    ...names,
    catalogs: new Map(),
    syncTables: new Map(),
    views: undefined,
    tables: undefined,
  };
}

export function afterSteps(state: SessionState, steps: readonly Step[]): SessionState {
  return steps.reduce(afterStep, state);
}

export function afterStep(state: SessionState, step: Step): SessionState {
  if (step.kind === 'sync' && step.keepTables) return afterSync(state, step);
  if (step.kind !== 'flink') return state;
  const { table, statement } = step;
  if (table) return { ...state, tables: { before: state.tables, last: { path: qualify(state, table.path), table } } };
  const catalog = statement.kind === 'create-catalog' && readDefinition(statement.text);
  if (catalog) return { ...state, catalogs: new Map(state.catalogs).set(catalog.name, catalog.options) };
  const view = statement.kind === 'definition' && viewNameOf(statement.text);
  if (view) return { ...state, views: { before: state.views, last: [view, statement.text] } };
  return statement.kind === 'session' ? afterSessionStatement(state, statement.text) : state;
}

/** The table that a name stands for, if a CREATE TABLE of this job declared it. */
export function findTable(state: SessionState, name: readonly string[]): DeclaredTable | undefined {
  const wanted = qualify(state, name);
  const fits = (part: string | undefined, index: number): boolean => !part || !wanted[index] || part === wanted[index];
  return findLastIn(state.tables, ({ path }) => path.every(fits))?.table;
}

function afterSync(state: SessionState, { plan: { source, target }, untilCaughtUp }: SyncStep): SessionState {
  const syncTables = new Map(state.syncTables)
    .set(source.flinkTable, {
      ...source.datasource.options,
      ...(untilCaughtUp && { 'scan.bounded.mode': 'latest-offset' }),
    })
    .set(target.flinkTable, target.datasource.options);
  return { ...state, syncTables };
}

function viewNameOf(text: string): string | undefined {
  const tokens = significantTokens(text);
  const head = /^CREATE (TEMPORARY )?VIEW (IF NOT EXISTS )?/.exec(tokens.slice(0, 7).map(keywordOf).join(' '));
  return head ? pathAt(tokens, head[0].split(' ').length - 1).at(-1) : undefined;
}

function qualify({ catalog, database }: SessionState, name: readonly string[]): (string | undefined)[] {
  return [...[catalog, database].slice(0, Math.max(0, 3 - name.length)), ...name];
}

function afterSessionStatement(state: SessionState, text: string): SessionState {
  const [first, ...rest] = significantTokens(text);
  switch (keywordOf(first)) {
    case 'SET': {
      const setting = readSetting(text);
      return setting ? { ...state, settings: { ...state.settings, [setting.key]: setting.value } } : state;
    }
    case 'RESET': {
      const reset = rest.length === 1 ? unquote(rest[0]) : text.slice(rest[0]?.start).trim();
      const kept = Object.entries(state.settings).filter(([key]) => rest.length > 0 && key !== reset);
      return { ...state, settings: { ...state.initialSettings, ...Object.fromEntries(kept) } };
    }
    case 'USE': {
      const names = rest.filter((token) => token.text !== '.').map(unquote);
      if (keywordOf(rest[0]) === 'MODULES') return { ...state, usesHiveModule: names.includes('hive') };
      if (keywordOf(rest[0]) === 'CATALOG') return inCatalog(state, names[1]);
      return names.length > 1 ? inCatalog(state, names[0], names[1]) : inCatalog(state, state.catalog, names[0]);
    }
    default:
      return state;
  }
}

function inCatalog(state: SessionState, catalog: string, named?: string): SessionState {
  if (catalog !== state.defaultCatalog) {
    return { ...state, catalog, database: named ?? state.catalogs.get(catalog)?.['default-database'] };
  }
  const database = named ?? newSession(state.initialSettings).database;
  return { ...state, catalog, database, defaultDatabase: database ?? state.defaultDatabase };
}
