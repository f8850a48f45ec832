import type { JobPart } from '../../flink/flink-engine.js';
import { isBatch } from '../../flink/settings/flink-settings.js';
import { type PartTag, tagOfPart } from '../../flink/state/job-tag.js';
import { afterStep, type SessionState } from '../../plan/steps/session-state.js';
import { type PlannedOperate, runsOnFlink, type Step } from '../../plan/steps/step.js';
import type { CheckContext, StepContext } from '../context/run.js';
import type { JobVersion } from '../context/supervisor.js';
import { type Explanation, isEndless, type UsedTable } from '../explain/explanation.js';

/** The options that say which data a table holds. A new password or batch size must not make a job lose its state. */
const identifyingOptions = [
  'connector',
  'topic',
  'topic-pattern',
  'properties.bootstrap.servers',
  'path',
  'table-name',
];

/** Stored state is found by hashes of this result, so the result for a given INSERT must never change. */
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

/** The Flink jobs that the operates will submit, as far as the preflight could tell. */
export function flinkJobsIn(
  planned: readonly PlannedOperate[],
  { session, checks }: CheckContext,
): Pick<JobVersion, 'inserts' | 'streams'> {
  const inserts: PartTag[] = [];
  for (const step of planned.flatMap(({ steps }) => steps)) {
    session = afterStep(session, step);
    const explanation = step.kind === 'flink' ? checks.explanationOf(step.statement) : undefined;
    if (explanation?.sinks.length) inserts.push(tagOfPart(partOfInsert(explanation, session), inserts));
  }
  const syncs = planned.filter(({ steps }) => steps.some(isEndlessFlinkSync));
  return { inserts, streams: syncs.length + inserts.filter(({ endless }) => endless).length };
}

function isEndlessFlinkSync(step: Step): boolean {
  if (step.kind !== 'sync' || !runsOnFlink(step) || step.untilCaughtUp) return false;
  const { connector, 'scan.bounded.mode': end = 'unbounded' } = step.plan.source.datasource.options;
  return connector === 'kafka' && end === 'unbounded';
}

/** The queries of the launch's other INSERTs. This INSERT must not take over their state. */
export function queriesOfOthers({ state: own }: PartTag, { version }: StepContext): string[] {
  return version.inserts.flatMap(({ state }) => (state && state.query !== own?.query ? state.query : []));
}
