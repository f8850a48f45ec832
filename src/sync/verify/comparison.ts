import type { ColumnMetadata } from '../../databases/tables/table-metadata.js';
import { omittedColumn, stateColumn, states } from './expected-lines.js';
import type { ExpectedRows } from './expected-rows.js';
import type { JudgedPlan } from './judged-plan.js';
import type { ScratchTables } from './scratch-tables.js';

/** `incomplete` is a missing row of which some value is not known. The last four are not judged. */
export type Verdict =
  'missing' | 'incomplete' | 'different' | 'extra' | 'unknown' | 'unordered' | 'unreadable' | 'changing';

export const differences: readonly Verdict[] = ['missing', 'incomplete', 'different', 'extra'];

/** What each character of a finding's mask says of its column. */
export const marks = { unknown: '0', known: '1', differs: '2' } as const;

/** Which rows of the target the source can speak for. */
export interface Reach {
  /** Those that it has never had, and those that it has deleted. */
  readonly strangers: boolean;
  readonly deleted: boolean;
}

const state = `e.${stateColumn.name}`;
export const verdictName = 'jobs_launch_verdict';
export const maskName = 'jobs_launch_mask';
export const numberName = 'jobs_launch_number';
const seenName = 'jobs_launch_seen';

/**
 * Compares in two stages. One pass over the whole table notes the keys that look wrong, as rows that are changing do.
 * Only these suspects are then judged, which is quick enough to do at one moment. In its queries `e` is the expected
 * row, `t` the target's and `s` the suspect.
 */
export class Comparison {
  private constructor(
    private readonly scratch: ScratchTables,
    private readonly expected: ExpectedRows,
    private readonly judged: JudgedPlan,
    private readonly suspects: string,
    /** The findings as `record` last wrote them, numbered in the order of their verdicts and masks. */
    readonly recorded: string,
  ) {}

  static async create(scratch: ScratchTables, expected: ExpectedRows, judged: JudgedPlan): Promise<Comparison> {
    const suspects = await scratch.createTable('jobs_launch_suspects', scratch.key, [`${seenName} varchar(64)`], []);
    const own = [`${verdictName} varchar(16)`, `${maskName} text`, `${numberName} bigint UNIQUE`];
    return new Comparison(
      scratch,
      expected,
      judged,
      suspects,
      await scratch.createTable('jobs_launch_findings', scratch.key, own, []),
    );
  }

  /** The rows of the target whose keys the source has never had, as the end of a query. */
  get strangers(): string {
    const { scratch, expected } = this;
    const hasKey = scratch.key.map(({ name }) => `t.${scratch.name(name)} IS NOT NULL`).join(' AND ');
    return `${scratch.target} t WHERE ${hasKey} AND NOT EXISTS (SELECT 1 FROM ${expected.table} e WHERE ${scratch.sameKey('e', 't')})`;
  }

  /** Gives the number of suspects. */
  async findSuspects({ strangers }: Reach): Promise<number> {
    const { scratch, expected, suspects } = this;
    const insert = `INSERT INTO ${suspects} (${scratch.keyList()})`;
    await scratch.run(
      ...scratch.dialect.analyze(expected.table),
      `${insert} SELECT DISTINCT ${scratch.keyList('e')} FROM ${expected.table} e
        LEFT JOIN ${scratch.target} t ON ${scratch.sameKey('e', 't')} WHERE ${this.isWrong()}`,
      ...(strangers ? [`${insert} SELECT ${scratch.keyList('t')} FROM ${this.strangers}`] : []),
      ...scratch.dialect.analyze(suspects),
    );
    return scratch.count(suspects);
  }

  /** A query of the suspects that are wrong now: each with its key, its verdict and its mask. */
  findings(reach: Reach): string {
    const { scratch, expected, suspects } = this;
    const perKey = `OVER (PARTITION BY ${scratch.keyList('s')})`;
    return `SELECT DISTINCT ${scratch.keyList('j')}, CASE WHEN jobs_launch_copies > 1 THEN 'unordered' ELSE ${verdictName} END AS ${verdictName},
        CASE WHEN jobs_launch_copies > 1 THEN '' ELSE ${maskName} END AS ${maskName}
      FROM (SELECT ${scratch.keyList('s')}, COUNT(*) ${perKey} AS jobs_launch_copies, ${this.verdict(reach)} AS ${verdictName}, ${this.mask()} AS ${maskName}
        FROM ${suspects} s LEFT JOIN ${expected.table} e ON ${scratch.sameKey('s', 'e')}
          LEFT JOIN ${scratch.target} t ON ${scratch.sameKey('s', 't')}) j
      WHERE ${verdictName} IS NOT NULL`;
  }

  /** Writes the findings down, or only those with these verdicts, and gives their number. */
  async record(reach: Reach, verdicts?: readonly Verdict[]): Promise<number> {
    const { scratch, recorded } = this;
    const columns = `${scratch.keyList()}, ${verdictName}, ${maskName}`;
    await scratch.run(
      `DELETE FROM ${recorded}`,
      `INSERT INTO ${recorded} (${columns}, ${numberName})
        SELECT ${columns}, ROW_NUMBER() OVER (ORDER BY ${verdictName}, ${maskName}, ${scratch.keyList()})
        FROM (${this.findings(reach)}) f ${verdicts ? `WHERE ${verdictName} IN ('${verdicts.join("', '")}')` : ''}`,
      ...scratch.dialect.analyze(recorded),
    );
    return scratch.count(recorded);
  }

  /** Clears the suspects that are right now, or have none of these verdicts, and gives the number of the rest. */
  async narrow(reach: Reach, verdicts?: readonly Verdict[]): Promise<number> {
    const { scratch, suspects, recorded } = this;
    const count = await this.record(reach, verdicts);
    await scratch.run(
      `DELETE FROM ${suspects} WHERE NOT EXISTS (SELECT 1 FROM ${recorded} f WHERE ${scratch.sameKey('f', suspects)})`,
    );
    return count;
  }

  /** From now on, a suspect is `changing` once its expected row is not what it is now. */
  async rememberExpected(): Promise<void> {
    const { scratch, expected, suspects } = this;
    const digest = `SELECT ${this.digest()} FROM ${expected.table} e WHERE ${scratch.sameKey('e', suspects)}`;
    await scratch.run(`UPDATE ${suspects} SET ${seenName} = COALESCE((${digest}), '')`);
  }

  private get compared(): ColumnMetadata[] {
    const { scratch, judged } = this;
    const isSettled = (column: ColumnMetadata): boolean => scratch.key.includes(column) && column.equality === 'exact';
    return scratch.columns.filter((column) => !judged.volatile.includes(column.name) && !isSettled(column));
  }

  private get isPresent(): string {
    return `t.${this.scratch.name(this.scratch.key[0].name)} IS NOT NULL`;
  }

  private digest(): string {
    return this.scratch.dialect.digest([state, ...this.compared.map(({ name }) => `e.${this.scratch.name(name)}`)]);
  }

  /** A NULL is known only if the last event carried it. Where no event gave a value, the target has its own. */
  private isKnown(column: ColumnMetadata): string {
    const { scratch, expected } = this;
    if (!expected.lines.omitted.has(column)) return 'TRUE';
    const mark = `SUBSTR(e.${omittedColumn.name}, ${scratch.columns.indexOf(column) + 1}, 1)`;
    return `(e.${scratch.name(column.name)} IS NOT NULL OR ${mark} <> '1')`;
  }

  private differs(column: ColumnMetadata): string {
    const name = this.scratch.name(column.name);
    return `(${this.isKnown(column)} AND ${this.scratch.dialect.differs(column, `e.${name}`, `t.${name}`)})`;
  }

  private isWrong(): string {
    const anyDiffers = [`NOT (${this.isPresent})`, ...this.compared.map((column) => this.differs(column))].join(' OR ');
    return `CASE WHEN ${state} IS NULL OR ${state} = ${states.deleted} THEN ${this.isPresent}
      WHEN ${state} = ${states.unreadable} THEN TRUE ELSE ${anyDiffers} END`;
  }

  private verdict({ strangers, deleted }: Reach): string {
    const { scratch, judged } = this;
    const { plan, flinkOnly } = judged;
    const inEvents = ({ name }: ColumnMetadata): boolean =>
      plan.columns.some(
        (column) =>
          column.name === name && plan.fields.some((field) => !field.absent && column.inputs.includes(field.name)),
      );
    const isWhole = ['TRUE', ...scratch.columns.filter(inEvents).map((column) => this.isKnown(column))].join(' AND ');
    const isIncomplete = flinkOnly.length > 0 ? 'TRUE' : `${state} = ${states.patched} AND NOT (${isWhole})`;
    return `CASE WHEN NOT (${this.isWrong()}) THEN NULL
      WHEN s.${seenName} IS NOT NULL AND s.${seenName} <> CASE WHEN ${state} IS NULL THEN '' ELSE ${this.digest()} END THEN 'changing'
      WHEN ${state} IS NULL THEN '${strangers ? 'extra' : 'unknown'}'
      WHEN ${state} = ${states.deleted} THEN '${deleted ? 'extra' : 'unknown'}'
      WHEN ${state} = ${states.unreadable} THEN 'unreadable'
      WHEN ${this.isPresent} THEN 'different'
      WHEN ${isIncomplete} THEN 'incomplete' ELSE 'missing' END`;
  }

  private mask(): string {
    const { compared } = this;
    const parts = this.scratch.columns.map((column) => {
      const differs = compared.includes(column) ? `${this.isPresent} AND ${this.differs(column)}` : 'FALSE';
      return `CASE WHEN ${differs} THEN '${marks.differs}' WHEN ${this.isKnown(column)} THEN '${marks.known}' ELSE '${marks.unknown}' END`;
    });
    return `CASE WHEN ${state} < ${states.deleted} THEN ${this.scratch.dialect.concat(parts)} ELSE '' END`;
  }
}
