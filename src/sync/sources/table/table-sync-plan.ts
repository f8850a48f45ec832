import type { Datasource } from '../../../config/config.js';
import type { DialectName } from '../../../databases/dialect/dialect.js';
import type { TableMetadata } from '../../../databases/tables/table-metadata.js';
import { InputError } from '../../../diagnostics/errors.js';
import { digest } from '../../../text/digest.js';
import type { SyncPlan } from '../../sync-plan.js';

/** How Node reads a source table: as messages of JSON with these fields. */
export interface TableReading extends Pick<SyncPlan, 'fields' | 'columns'> {
  readonly table: TableMetadata;
  /** By field: why only Flink's connector can give it its value, as a clause. */
  readonly flinkOnly: Readonly<Record<string, string>>;
}

export interface SourceDatabase {
  /** `cdc` follows the database's log. `copy` reads the table once. */
  readonly kind: 'cdc' | 'copy';
  readonly dialect: DialectName;
  /** The source as a JDBC datasource. */
  readonly datasource: Datasource;
  /** False if only the JDBC driver can honour its security settings. */
  readonly reachable: boolean;
  /** Names the source's table wherever it is stored. It holds no secret. */
  readonly identity: string;
  /** Absent where only Flink can read the source. `stockReason` of the source then says why. */
  readonly reading?: TableReading;
  /** What stands in the way of a run, each with the way out. */
  readonly problems: readonly string[];
}

/** A sync whose source is a table of PostgreSQL or MySQL. */
export interface TableSyncPlan extends SyncPlan {
  readonly from: SourceDatabase;
}

export function readsTable(plan: SyncPlan): plan is TableSyncPlan {
  return 'from' in plan;
}

export function digestOf(identity: unknown): string {
  return digest(JSON.stringify(identity), 12);
}

export function takesSnapshotOnly({ options }: Datasource): boolean {
  return options['scan.startup.mode']?.trim().toLowerCase() === 'snapshot';
}

/** Whether the source goes on after it has read the table. */
export function followsLog({ from, source }: TableSyncPlan): boolean {
  return from.kind === 'cdc' && !takesSnapshotOnly(source.datasource);
}

/** The sync as the direct engine's decoder takes it. Undefined where only Flink can read the source. */
export function asMessages({ from, ...plan }: TableSyncPlan): SyncPlan | undefined {
  if (!from.reading) return undefined;
  const datasource = { name: from.datasource.name, options: {} };
  const source = { ...plan.source, datasource, format: 'json', formatOptions: {}, stockReason: undefined } as const;
  return { ...plan, source, fields: from.reading.fields, columns: from.reading.columns };
}

/** Why Node cannot read the values of these columns, each as a clause. */
export function readingObstacles({ from }: TableSyncPlan, columns = from.reading?.columns ?? []): string[] {
  return Object.entries(from.reading?.flinkOnly ?? {}).flatMap(([field, reason]) =>
    columns.some(({ inputs }) => inputs.includes(field)) ? reason : [],
  );
}

/** Throws for a source table that is not ready to be synced. Does nothing for any other source. */
export function refuseUnfitSource(plan: SyncPlan, untilCaughtUp: boolean): void {
  if (!readsTable(plan)) return;
  const endless =
    'A CDC source has no end to catch up with, so it runs neither with --until-caught-up nor in a batch job. ' +
    'To copy the table once, set scan.startup.mode=snapshot in <from-config>, or name a JDBC datasource in "from".';
  const messages = [...plan.from.problems, ...(untilCaughtUp && followsLog(plan) ? [endless] : [])];
  if (messages.length === 0) return;
  throw new InputError(messages.map((message) => ({ severity: 'error', message, position: plan.position })));
}

/** Whether the sync reads a JDBC table once, in a way that Node can. */
export function isTableCopy(plan: SyncPlan): plan is TableSyncPlan {
  return readsTable(plan) && plan.from.kind === 'copy' && plan.from.reading !== undefined;
}

/** Why the direct engine cannot make a copy. `obstaclesOf` is its own judgement of a sync of messages. */
export function copyObstacles(plan: TableSyncPlan, obstaclesOf: (plan: SyncPlan) => string[]): string[] {
  const messages = asMessages(plan);
  const own = [
    ...readingObstacles(plan),
    ...(plan.settings.errors === 'dead-letter' ? ['data.sync.errors=dead-letter needs Kafka as the source'] : []),
  ];
  return own.length > 0 || !messages ? own : obstaclesOf(messages);
}
