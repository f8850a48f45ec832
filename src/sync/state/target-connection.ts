import { setTimeout as sleep } from 'node:timers/promises';
import { DatabaseFailure, type SyncSession } from '../../databases/dialect/sync-session.js';
import { qualifiedName } from '../../databases/dialects.js';
import { AlreadyRunning } from '../../diagnostics/already-running.js';
import { RunError } from '../../diagnostics/errors.js';
import type { SyncPlan } from '../sync-plan.js';
import { createDeadLetters, deadLettersTableName } from './dead-letters-table.js';
import { OffsetsTable, type StoredOffset } from './offsets-table.js';
import { SyncConnections } from '../sync-connections.js';
import type { SyncIdentity } from './sync-identity.js';

/** Long enough for the server to notice that a killed launch is gone. */
const lockTimeoutMillis = 5000;

/** A sync's connection to its target, with its locks held and its tables there. */
export interface TargetConnection {
  readonly identity: SyncIdentity;
  readonly session: SyncSession;
  /** Absent without the right to have that table. */
  readonly offsets?: OffsetsTable;
  /** One lock a topic, so that syncs of different topics may share a table and a group. */
  lock(topics: readonly string[]): Promise<void>;
  storedOffsets(): Promise<StoredOffset[]>;
  close(): Promise<void>;
}

function failedWith(error: unknown, ...kinds: DatabaseFailure['kind'][]): boolean {
  return error instanceof DatabaseFailure && kinds.includes(error.kind);
}

/** False without the right to create the table or to use it. Looking first spares users who may only use it. */
async function provideTable(session: SyncSession, name: string, create: string): Promise<boolean> {
  const usable = (): Promise<boolean> =>
    session.select(`SELECT 1 FROM ${name} WHERE 1 = 0`).then(
      () => true,
      (error: unknown) => (failedWith(error, 'missing', 'denied') ? false : Promise.reject(error as Error)),
    );
  if (await usable()) return true;
  try {
    await session.transaction([{ sql: create }]);
  } catch (error) {
    // Another sync may have been creating it at the same moment.
    if (!failedWith(error, 'denied') && !(await usable())) throw error;
  }
  return usable();
}

export function identityOf({ name, source, target }: SyncPlan): SyncIdentity {
  if (!target.table) throw new TypeError(`${name} has no target of ours`);
  const { dialect, schema, name: table } = target.table;
  return { dialect, schema, table, groupId: source.groupId };
}

export function sessionOf(plan: SyncPlan, connections: SyncConnections): Promise<SyncSession> {
  return connections.session(plan.name, plan.target.datasource, identityOf(plan).dialect);
}

/** Without `shared` connections it has one of its own, which ends with it. */
export async function openTargetConnection(plan: SyncPlan, shared?: SyncConnections): Promise<TargetConnection> {
  const { name, source, target, settings } = plan;
  const identity = identityOf(plan);
  const { schema, table } = identity;
  const connections = shared ?? new SyncConnections();
  const session = await sessionOf(plan, connections);
  const close = (): Promise<void> => (shared ? Promise.resolve() : connections.close());
  const locked = new Set<string>();

  async function lock(topics: readonly string[]): Promise<void> {
    const deadline = Date.now() + lockTimeoutMillis;
    for (const topic of topics.toSorted()) {
      while (!locked.has(topic) && !(await session.tryLock(JSON.stringify([schema, table, source.groupId, topic])))) {
        if (Date.now() > deadline) {
          throw new AlreadyRunning(
            `${name} is already running: another launch syncs topic "${topic}" into "${table}".`,
          );
        }
        await sleep(100);
      }
      locked.add(topic);
    }
  }

  try {
    const offsetsTable = new OffsetsTable(identity);
    const offsets = (await provideTable(session, offsetsTable.name, offsetsTable.create())) ? offsetsTable : undefined;
    const deadLetters = qualifiedName(identity, deadLettersTableName);
    if (settings.errors === 'dead-letter' && !(await provideTable(session, deadLetters, createDeadLetters(identity)))) {
      throw new RunError(
        `Datasource "${target.datasource.name}" may not create or use ${deadLetters}. Grant that, or set data.sync.errors=fail.`,
      );
    }
    const storedOffsets = async (): Promise<StoredOffset[]> =>
      offsets?.parse(await session.select(offsets.select())) ?? [];
    return { identity, session, offsets, lock, storedOffsets, close };
  } catch (error) {
    await close();
    throw error;
  }
}
