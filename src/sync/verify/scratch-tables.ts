import type { ColumnCopy, ComparisonSql } from '../../databases/dialect/comparison-sql.js';
import type { Shape } from '../../databases/dialect/segment.js';
import { DatabaseFailure, type SyncSession, pingMillis } from '../../databases/dialect/sync-session.js';
import { dialects, qualifiedName } from '../../databases/dialects.js';
import { RunError } from '../../diagnostics/errors.js';
import { writtenTable } from '../decode/written-table.js';
import type { SyncIdentity } from '../state/sync-identity.js';
import { identityOf } from '../state/target-connection.js';
import type { SyncPlan } from '../sync-plan.js';

type Writes = Pick<SyncSession, 'copies' | 'transaction'>;

/** A connection to one target table, with room for temporary tables beside it. They end with the connection. */
export class ScratchTables {
  readonly dialect: ComparisonSql;
  readonly name: (name: string) => string;
  /** The target's quoted name, its key, and the columns that are worked out again. */
  readonly target: string;
  readonly key: Shape;
  readonly columns: Shape;
  /** Inside `transaction`, each write is a part of it that can fail alone. */
  writes: Writes;
  private copies = new Map<string, ColumnCopy>();
  private readonly ping = setInterval(() => void this.session.ping(), pingMillis).unref();

  private constructor(
    readonly session: SyncSession,
    readonly identity: SyncIdentity,
    private readonly plan: SyncPlan,
  ) {
    const { table, key } = writtenTable(plan);
    this.dialect = dialects[identity.dialect].comparison;
    this.name = dialects[identity.dialect].quoteName;
    this.target = qualifiedName(identity, identity.table);
    this.key = key;
    this.columns = plan.columns.flatMap(({ name }) => table.columns.filter((column) => column.name === name));
    this.writes = session;
  }

  static async open(plan: SyncPlan): Promise<ScratchTables> {
    const identity = identityOf(plan);
    const scratch = new ScratchTables(
      await dialects[identity.dialect].openSession(plan.target.datasource),
      identity,
      plan,
    );
    try {
      await scratch.run(...scratch.dialect.sessionSettings(identity.schema));
      scratch.copies = await scratch.dialect.copyColumns(scratch.session, scratch.target);
      return scratch;
    } catch (error) {
      await scratch.close();
      throw error;
    }
  }

  get temporarySchema(): string {
    return this.dialect.temporarySchema(this.identity.schema);
  }

  /** Makes a temporary table of some of the target's columns and `own` ones, and gives its quoted name. */
  async createTable(name: string, columns: Shape, own: readonly string[], ownKey?: readonly string[]): Promise<string> {
    const table = qualifiedName({ ...this.identity, schema: this.temporarySchema }, name);
    const copyOf = (column: { name: string }): ColumnCopy => this.copies.get(column.name) as ColumnCopy;
    const parts = [
      // Without a default of its own, an old MySQL would give a TIMESTAMP the time of each update.
      ...columns.map(
        (column) =>
          copyOf(column).definition + (this.key.includes(column) ? this.dialect.keyRule(column.type) : ' NULL'),
      ),
      ...own,
      ...(ownKey
        ? [`PRIMARY KEY (${[...this.key.map((column) => copyOf(column).indexed), ...ownKey].join(', ')})`]
        : []),
    ];
    try {
      await this.run(`CREATE TEMPORARY TABLE ${table} (${parts.join(', ')})${this.dialect.tableOptions}`);
    } catch (error) {
      if (!(error instanceof DatabaseFailure && error.kind === 'denied')) throw error;
      const { target, position } = this.plan;
      throw new RunError(
        `verify compares in temporary tables, which datasource "${target.datasource.name}" may not create. ` +
          `Grant its user ${this.dialect.temporaryRight} on the database.`,
        { position },
      );
    }
    return table;
  }

  /** The key's columns, perhaps of the table that a query calls `alias`. */
  keyList(alias?: string): string {
    return this.key.map(({ name }) => (alias ? `${alias}.` : '') + this.name(name)).join(', ');
  }

  sameKey(one: string, other: string): string {
    return this.key.map(({ name }) => `${one}.${this.name(name)} = ${other}.${this.name(name)}`).join(' AND ');
  }

  async run(...statements: readonly string[]): Promise<void> {
    for (const statement of statements) await this.session.select(statement);
  }

  async count(from: string): Promise<number> {
    return Number((await this.session.select(`SELECT COUNT(*) AS n FROM ${from}`))[0].n);
  }

  async transaction<Result>(kind: 'snapshot' | 'write', work: () => Promise<Result>): Promise<Result> {
    await this.run(...(kind === 'snapshot' ? this.dialect.beginSnapshot : this.dialect.beginWrite));
    this.writes = {
      copies: false,
      transaction: (steps) => this.part([...steps].flatMap((step) => ('sql' in step ? step.sql : []))),
    };
    try {
      const result = await work();
      await this.run('COMMIT');
      return result;
    } catch (error) {
      await this.run('ROLLBACK').catch(() => {});
      throw error;
    } finally {
      this.writes = this.session;
    }
  }

  /** Runs all of the statements or none, inside `transaction`, which goes on if they are refused. */
  async part(statements: readonly string[]): Promise<void> {
    try {
      await this.run('SAVEPOINT part', ...statements, 'RELEASE SAVEPOINT part');
    } catch (error) {
      await this.run('ROLLBACK TO SAVEPOINT part', 'RELEASE SAVEPOINT part').catch(() => {});
      throw error;
    }
  }

  close(): Promise<void> {
    clearInterval(this.ping);
    return this.session.close();
  }
}
