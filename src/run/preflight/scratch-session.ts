import { type Diagnostic, InputError, placedMessageOf } from '../../diagnostics/errors.js';
import type { FlinkSession } from '../../flink/flink-engine.js';
import { generated } from '../../plan/planners/in-catalog.js';
import { afterStep, findTable, newSession, type SessionState } from '../../plan/steps/session-state.js';
import { namesIn } from '../../plan/steps/sql-names.js';
import { type FlinkStep, runsOnFlink, type Step, type SyncStep } from '../../plan/steps/step.js';
import { flinkName } from '../../sql/quoting.js';
import type { Statement } from '../../sql/split.js';
import { readDefinition } from '../../sql/with-clause.js';
import type { CheckContext } from '../context/run.js';
import { explain, type Explanation } from '../explain/explanation.js';
import { executeAt, isRefusal, isTypo } from '../explain/flink-errors.js';

/** `replay` is for a step that has already run. A `dry-run` step holds placeholder values, so only its typos count. */
type Mode = 'replay' | 'check' | 'dry-run';

const defining = ['create-table', 'create-catalog', 'definition', 'session'];
const explainable = ['query', 'insert', 'statement-set', 'create-table-as'];

export function defines({ kind }: Statement): boolean {
  return defining.includes(kind) || kind === 'create-table-as';
}

/** The preflight's own Flink session. It runs each definition, and sends every other statement to EXPLAIN. */
export class ScratchSession {
  readonly mistakes: Diagnostic[] = [];
  #state: SessionState;
  /** Tables and views that the job creates but this session lacks. A statement that names one is not checked. */
  readonly #unknown = new Set<string>();
  #hasPlaceholders = false;
  #ended = false;

  constructor(
    private readonly session: FlinkSession,
    private readonly context: CheckContext,
  ) {
    this.#state = newSession(context.session.initialSettings);
  }

  get hasJdbcCatalog(): boolean {
    return [...this.#state.catalogs.values()].some(({ type }) => type === 'jdbc');
  }

  markUnknown(names: readonly string[]): void {
    for (const name of names) this.#unknown.add(name);
  }

  async apply(step: Step, mode: Mode): Promise<Explanation[]> {
    if (step.kind === 'sync' && runsOnFlink(step)) await this.#sync(step, mode);
    if (step.kind === 'flink') return this.#statement(step, mode);
    this.#state = afterStep(this.#state, step);
    return [];
  }

  async #sync({ plan, keepTables, untilCaughtUp }: SyncStep, mode: Mode): Promise<void> {
    if (this.#ended) return;
    const { config } = this.context.input;
    if (mode === 'check' && !this.#hasPlaceholders) {
      const { checkFlinkSync } = await import('../../sync/engines/flink/submit-sync.js');
      await checkFlinkSync(plan, config, this.session, { untilCaughtUp }).catch((error: unknown) => {
        if (!(error instanceof InputError)) throw error;
        this.mistakes.push(...error.diagnostics);
      });
    }
    if (!keepTables) return;
    const { keptTableStatements } = await import('../../sync/engines/flink/statements.js');
    for (const text of keptTableStatements(plan, config, { untilCaughtUp })) {
      // A sync's tables replace those of an earlier sync.
      const name = readDefinition(text)?.name ?? '';
      if (!findTable(this.#state, [name])) await this.session.execute(`DROP TABLE IF EXISTS ${flinkName(name)}`);
      await this.#statement({ kind: 'flink', statement: generated(text, plan.position) }, mode);
    }
  }

  async #statement(step: FlinkStep, mode: Mode): Promise<Explanation[]> {
    const { statement } = step;
    this.#ended ||= this.context.tasks.signal.aborted || createsUnknownCatalog(statement);
    if (this.#ended) return [];
    const before = this.#state;
    this.#state = afterStep(before, step);
    const created =
      step.table?.path.at(-1) ?? (this.#state.views === before.views ? undefined : this.#state.views?.last[0]);
    const skipDefinition = (): void => {
      if (created) this.#unknown.add(created);
      else this.#ended ||= defines(statement);
    };
    const isPersistent = changesMetastore(statement, before);
    // The metastore has it already.
    if (isPersistent && mode === 'replay') return [];
    if (isPersistent || namesIn(statement.text).some((name) => this.#unknown.has(name))) {
      skipDefinition();
      return [];
    }
    if (statement.kind === 'create-table-as') skipDefinition();

    const exact = mode !== 'dry-run' && !this.#hasPlaceholders;
    this.#hasPlaceholders ||= mode === 'dry-run' && defines(statement);
    try {
      if (defining.includes(statement.kind)) await executeAt(this.session, statement, before);
      if (mode === 'replay' || !(explainable.includes(statement.kind) || startsWithUnknownWord(statement))) return [];
      const explanation =
        this.context.checks.explanationOf(statement) ?? (await explain(this.session, statement, this.#state));
      if (exact) this.context.checks.addExplanation(statement, explanation);
      return [explanation];
    } catch (error) {
      if (!isRefusal(error)) throw error;
      skipDefinition();
      if (mode === 'replay' || !(exact || isTypo(error.cause))) return [];
      this.context.reporter.debug(error.cause.trace);
      this.mistakes.push({ severity: 'error', ...placedMessageOf(error) });
      return [];
    }
  }
}

/** For example INSRT. */
function startsWithUnknownWord({ kind, text }: Statement): boolean {
  return kind === 'other' && !/^(CALL|TRUNCATE|ANALYZE|STOP|COMPILE|EXECUTE|REPLACE|END|BEGIN)\b/i.test(text);
}

/** Creating a catalog of these types changes nothing outside the session. A data lake's catalog may create folders. */
const harmlessTypes = ['generic_in_memory', 'jdbc', 'hive', undefined];

function createsUnknownCatalog({ kind, text }: Statement): boolean {
  return kind === 'create-catalog' && !harmlessTypes.includes(readDefinition(text)?.options.type);
}

/** Whether a definition may be stored in a Hive metastore, and so outlive the session. */
function changesMetastore({ kind, text }: Statement, { catalog, catalogs }: SessionState): boolean {
  if (kind !== 'create-table' && kind !== 'definition') return false;
  const names = namesIn(text);
  if (names[1]?.toUpperCase() === 'TEMPORARY') return false;
  // The name of the new object comes before the AS of a query.
  const query = names.findIndex((name) => name.toUpperCase() === 'AS');
  return [catalog, ...(query < 0 ? names : names.slice(0, query))].some((name) => catalogs.get(name)?.type === 'hive');
}
