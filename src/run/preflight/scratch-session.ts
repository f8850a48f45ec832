import { type Diagnostic, InputError, placedMessageOf } from '../../diagnostics/errors.js';
import type { FlinkSession } from '../../flink/flink-engine.js';
import { generated } from '../../plan/planners/in-catalog.js';
import { type SessionState, afterStep, findTable, newSession } from '../../plan/steps/session-state.js';
import { namesIn } from '../../plan/steps/sql-names.js';
import type { FlinkStep, Step, SyncStep } from '../../plan/steps/step.js';
import { flinkName } from '../../sql/quoting.js';
import type { Statement } from '../../sql/split.js';
import { readDefinition } from '../../sql/with-clause.js';
import type { CheckContext } from '../context/run.js';
import { type Explanation, explain } from '../explain/explanation.js';
import { executeAt, isRefusal, isTypo } from '../explain/flink-errors.js';
import { changesMetastore, createsUnknownCatalog } from './catalog-side-effects.js';

/** A step to `replay` has run already. A `dry-run` one holds stand-ins, so only its typos count. */
type Mode = 'replay' | 'check' | 'dry-run';

const defining = ['create-table', 'create-catalog', 'definition', 'session'];
const explainable = ['query', 'insert', 'statement-set', 'create-table-as'];

export function defines({ kind }: Statement): boolean {
  return defining.includes(kind) || kind === 'create-table-as';
}

/** A session of the preflight's own, in which each definition is run and all else is explained. */
export class ScratchSession {
  readonly mistakes: Diagnostic[] = [];
  #state: SessionState;
  /** Tables and views that the job makes but this session lacks. What names one is passed over. */
  readonly #absent = new Set<string>();
  #afterStandIns = false;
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

  passOver(names: readonly string[]): void {
    for (const name of names) this.#absent.add(name);
  }

  async take(step: Step, mode: Mode): Promise<Explanation[]> {
    if (step.kind === 'sync' && step.engine === 'flink') await this.#sync(step, mode);
    if (step.kind === 'flink') return this.#statement(step, mode);
    this.#state = afterStep(this.#state, step);
    return [];
  }

  async #sync({ plan, keepTables, untilCaughtUp }: SyncStep, mode: Mode): Promise<void> {
    if (this.#ended) return;
    const { config } = this.context.input;
    if (mode === 'check' && !this.#afterStandIns) {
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
    const made =
      step.table?.path.at(-1) ?? (this.#state.views === before.views ? undefined : this.#state.views?.last[0]);
    const lose = (): void => {
      if (made) this.#absent.add(made);
      else this.#ended ||= defines(statement);
    };
    const lasts = changesMetastore(statement, before);
    // The metastore has it already.
    if (lasts && mode === 'replay') return [];
    if (lasts || namesIn(statement.text).some((name) => this.#absent.has(name))) {
      lose();
      return [];
    }
    if (statement.kind === 'create-table-as') lose();

    const exact = mode !== 'dry-run' && !this.#afterStandIns;
    this.#afterStandIns ||= mode === 'dry-run' && defines(statement);
    try {
      if (defining.includes(statement.kind)) await executeAt(this.session, statement, before);
      if (mode === 'replay' || !(explainable.includes(statement.kind) || isGibberish(statement))) return [];
      const explanation =
        this.context.checks.explanationOf(statement) ?? (await explain(this.session, statement, this.#state));
      if (exact) this.context.checks.addExplanation(statement, explanation);
      return [explanation];
    } catch (error) {
      if (!isRefusal(error)) throw error;
      lose();
      if (mode === 'replay' || !(exact || isTypo(error.cause))) return [];
      this.context.reporter.debug(error.cause.trace);
      this.mistakes.push({ severity: 'error', ...placedMessageOf(error) });
      return [];
    }
  }
}

/** A statement that starts with no word that Flink knows, such as INSRT. */
function isGibberish({ kind, text }: Statement): boolean {
  return kind === 'other' && !/^(CALL|TRUNCATE|ANALYZE|STOP|COMPILE|EXECUTE|REPLACE|END|BEGIN)\b/i.test(text);
}
