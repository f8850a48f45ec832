import type { ColumnMetadata } from '../../databases/tables/table-metadata.js';
import { InputError, type Position } from '../../diagnostics/errors.js';
import { didYouMean } from '../../diagnostics/near-miss.js';
import type { DeclaredColumn, Strategy } from '../../job/job.js';
import type { Script } from '../../text/script.js';
import { type SyncTable, commaList, matchName, unquoted } from '../sync-table.js';
import type { InspectedTarget } from './inspect-target.js';

/** A column merged from the job, the properties and the target's metadata, before its types are decided. */
export interface ColumnSpec {
  readonly position: Position;
  readonly fromName: string;
  readonly toName: string;
  readonly fromType?: string;
  readonly toType?: string;
  readonly strategy: Strategy;
  readonly script?: Script;
  readonly isTimestamp?: boolean;
  /** The target's column, where its metadata is known. */
  readonly metadata?: ColumnMetadata;
}

/** Among several tables, `a.col` is a column of table `a` alone. */
function forTable(name: string | undefined, { table, tables }: SyncTable): string | undefined | null {
  if (name === undefined) return undefined;
  const owner = tables.find((candidate) => name.startsWith(`${candidate}.`));
  if (owner === undefined) return unquoted(name);
  return owner === table ? unquoted(name.slice(owner.length + 1)) : null;
}

function declaredSpec(column: DeclaredColumn, sync: SyncTable): ColumnSpec[] {
  const [fromName, toName] = [forTable(column.fromName, sync), forTable(column.toName, sync)];
  if (fromName === null || toName === null) return [];
  const name = fromName ?? toName;
  if (!name) throw new InputError('A column needs a fromName or a toName.', column.position);
  const script = column.script?.text.trim() ? column.script : undefined;
  return [{ ...column, script, fromName: name, toName: toName ?? name, strategy: column.strategy ?? 'both' }];
}

function timestampSpec(name: string, toName: string, { config, operate }: SyncTable): ColumnSpec {
  const setting = (key: string): string | undefined => config.get(`data.sync.${name}.${key}`)?.trim() || undefined;
  const strategy = setting('strategy') ?? 'both';
  if (strategy !== 'both' && strategy !== 'from' && strategy !== 'to') {
    const key = `data.sync.${name}.strategy`;
    throw new InputError(`${key} is "${strategy}": expected both, from or to.`, config.positionOf(key));
  }
  const script = setting('script');
  const scriptPosition = config.positionOf(`data.sync.${name}.script`) ?? operate.position;
  return {
    position: operate.position,
    fromName: name,
    toName,
    fromType: setting('from_type') ?? config.get('data.sync.timestamp.from_type'),
    toType: setting('to_type') ?? config.get('data.sync.timestamp.to_type'),
    strategy,
    script: script === undefined ? undefined : { text: script, position: scriptPosition },
    isTimestamp: true,
  };
}

/** Columns from the `timestamp` attribute always count. Those from the properties count only if the target has them. */
function timestampSpecs(sync: SyncTable, known: readonly ColumnMetadata[]): ColumnSpec[] {
  const { operate, config } = sync;
  if (operate.timestamp?.trim()) return commaList(operate.timestamp).map((name) => timestampSpec(name, name, sync));
  const caseSensitive = config.get('data.sync.timestamp.case_sensitive')?.trim().toLowerCase() !== 'false';
  return commaList(config.get('data.sync.timestamp.columns')).flatMap((name) => {
    const column = caseSensitive ? known.find((candidate) => candidate.name === name) : matchName(name, known);
    const spec = timestampSpec(name, column?.name ?? name, sync);
    return column || spec.strategy === 'from' ? [spec] : [];
  });
}

function withMetadata(spec: ColumnSpec, known: readonly ColumnMetadata[] | undefined, table: string): ColumnSpec {
  const metadata = known && matchName(spec.toName, known);
  if (spec.strategy === 'from' || !known) return { ...spec, metadata };
  if (!metadata) {
    const names = known.map(({ name }) => name);
    const advice = didYouMean(spec.toName, names) || ' A field that is only read by scripts needs strategy="from".';
    throw new InputError(`Table "${table}" has no column "${spec.toName}".${advice}`, spec.position);
  }
  if (metadata.generated === 'computed') {
    throw new InputError(`Column "${metadata.name}" of "${table}" is generated, and cannot be written.`, spec.position);
  }
  return { ...spec, toName: metadata.name, metadata };
}

/** The properties supply whatever a declared timestamp column does not set. */
function withTimestampDefaults(spec: ColumnSpec, timestamps: readonly ColumnSpec[]): ColumnSpec {
  const timestamp = timestamps.find(({ toName }) => toName === spec.toName);
  if (!timestamp || spec.fromType !== undefined || spec.script || spec.fromName !== timestamp.fromName) return spec;
  const strategy = spec.strategy === 'both' ? timestamp.strategy : spec.strategy;
  return { ...timestamp, position: spec.position, toType: spec.toType ?? timestamp.toType, strategy };
}

/** What the job itself asks for, before there is a table. */
export function declaredSpecs(sync: SyncTable): ColumnSpec[] {
  const timestamps = timestampSpecs(sync, []);
  const declared = sync.operate.columns
    .flatMap((column) => declaredSpec(column, sync))
    .map((spec) => withTimestampDefaults(spec, timestamps));
  return [...declared, ...timestamps.filter(({ toName }) => !declared.some((spec) => spec.toName === toName))];
}

/** Smart mode uses the target's column order, and puts other fields last. Manual mode uses the job's order. */
export function columnSpecs(sync: SyncTable, { table: actual, described }: InspectedTarget): ColumnSpec[] {
  const { operate, table } = sync;
  const known = (actual ?? described)?.columns;
  const resolve = (spec: ColumnSpec): ColumnSpec => withMetadata(spec, known, table);
  const timestamps = timestampSpecs(sync, known ?? []).map(resolve);
  const declared = operate.columns
    .flatMap((column) => declaredSpec(column, sync))
    .map((spec) => withTimestampDefaults(resolve(spec), timestamps));
  const written = declared.filter(({ strategy }) => strategy !== 'from');
  const twice = written.find((spec, index) => written.findIndex(({ toName }) => toName === spec.toName) < index);
  if (twice) throw new InputError(`Column "${twice.toName}" is declared twice.`, twice.position);
  const specs = [...declared, ...timestamps.filter(({ toName }) => !declared.some((spec) => spec.toName === toName))];
  if (!described) {
    if (declared.length === 0)
      throw new InputError('Without smart mode, a sync must list its columns.', operate.position);
    return specs;
  }
  const inOrder = described.columns.flatMap(({ name, generated }) => {
    const own = specs.filter(({ metadata }) => metadata?.name === (matchName(name, known ?? [])?.name ?? name));
    if (own.length > 0 || generated === 'computed') return own;
    return resolve({ position: operate.position, fromName: name, toName: name, strategy: 'both' });
  });
  return [...inOrder, ...specs.filter((spec) => !inOrder.includes(spec))];
}
