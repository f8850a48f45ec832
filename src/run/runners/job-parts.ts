import type { JobPart } from '../../flink/flink-engine.js';
import { isBatch } from '../../flink/settings/flink-settings.js';
import { type PartTag, tagOfPart } from '../../flink/state/job-tag.js';
import { type SessionState, afterStep } from '../../plan/steps/session-state.js';
import type { PlannedOperate } from '../../plan/steps/step.js';
import type { Run } from '../context/run.js';
import { type Explanation, type UsedTable, isEndless, keyOf } from '../explain/explanation.js';

/** The options that say which data a table holds. A new password or batch size must not orphan a job's state. */
const identifyingOptions = [
  'connector',
  'topic',
  'topic-pattern',
  'properties.bootstrap.servers',
  'path',
  'table-name',
];

/** Stored state is filed under hashes of this, so what it gives for an INSERT must never change. */
export function stateOfInsert({ sources, sinks, tree }: Explanation): Required<Pick<JobPart, 'key' | 'state'>> {
  const place = ({ path, table }: UsedTable): unknown => {
    const options = table?.datasource.options ?? {};
    // Of a URL's parameters, only the schema says where a table is.
    const database = options.url?.replace(/\/\/[^/]*@/, '//').replace(/\?(?:.*?\b(currentSchema=[^&]*))?.*/, '?$1');
    return [path, database, identifyingOptions.map((key) => options[key])];
  };
  return { key: sinks.map(({ path }) => path), state: { query: tree, places: [sources.map(place), sinks.map(place)] } };
}

export function partOfInsert(explanation: Explanation, session: SessionState): JobPart {
  const endless = !isBatch(session.settings) && explanation.sources.some((source) => isEndless(source, session));
  const { key, state } = stateOfInsert(explanation);
  return { key, endless, state: endless ? state : undefined };
}

/** The INSERTs that checking has seen through. */
export function insertsIn(planned: readonly PlannedOperate[], run: Run): PartTag[] {
  const marks: PartTag[] = [];
  let { session } = run;
  for (const step of planned.flatMap(({ steps }) => steps)) {
    session = afterStep(session, step);
    const explanation = step.kind === 'flink' ? run.explanations.get(keyOf(step.statement)) : undefined;
    if (explanation?.sinks.length) marks.push(tagOfPart(partOfInsert(explanation, session), marks));
  }
  return marks;
}

/** The queries of the launch's other INSERTs. Their state is not for this one to take over. */
export function queriesOfOthers({ state: own }: PartTag, { version }: Run): string[] {
  return version.inserts.flatMap(({ state }) => (state && state.query !== own?.query ? state.query : []));
}

/** At least this many Flink jobs of the launch will be endless. */
export function streamsIn(planned: readonly PlannedOperate[], run: Run): number {
  const syncs = planned.filter(({ steps }) =>
    steps.some((step) => {
      if (step.kind !== 'sync' || step.engine !== 'flink' || step.untilCaughtUp) return false;
      const { connector, 'scan.bounded.mode': end = 'unbounded' } = step.plan.source.datasource.options;
      return connector === 'kafka' && end === 'unbounded';
    }),
  );
  return syncs.length + insertsIn(planned, run).filter(({ endless }) => endless).length;
}
