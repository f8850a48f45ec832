import { sqlSyntaxOf } from '../../databases/dialects.js';
import { InputError, diagnosticsOf } from '../../diagnostics/errors.js';
import { isBatch } from '../../flink/settings/flink-settings.js';
import type { DataSyncOperate } from '../../job/job.js';
import { renderOptionList, renderStatements } from '../../sql/dsl.js';
import { scriptText } from '../../sql/mapped-text.js';
import type { Params } from '../../sql/params.js';
import { type Statement, classify, splitStatements } from '../../sql/split.js';
import { readDefinition } from '../../sql/with-clause.js';
import { unsupportedByDirect } from '../../sync/engines/direct/unsupported-reasons.js';
import { planSyncs, syncName } from '../../sync/plan/plan-sync.js';
import { followsLog, readsTable, refuseUnfitSource } from '../../sync/sources/table/table-sync-plan.js';
import type { SyncPlan } from '../../sync/sync-plan.js';
import { refuseMissingConnector } from '../steps/flink-needs.js';
import { type PlanContext, cachedAnswer } from '../steps/plan-context.js';
import { findTable } from '../steps/session-state.js';
import { namesIn } from '../steps/sql-names.js';
import type { LaunchOperate, Steps, SyncStep, TableStep } from '../steps/step.js';

export async function planDataSync(operate: DataSyncOperate, context: PlanContext): Promise<Steps> {
  const { job, config, params, session } = context;
  const { settings } = session;
  if (context.cluster?.gateway && context.engine !== 'direct') {
    throw new InputError(
      'A sync on Flink needs jars that sql-gateway.url does not have. Remove that setting so that rest.address is ' +
        'used, or pass --engine direct.',
      operate.position,
    );
  }
  for (const name of [operate.from, operate.to]) {
    refuseMissingConnector(config.datasource(name, operate.position).options, 'table', context, operate.position);
  }
  const options = [operate.fromConfig, operate.toConfig].map((script) => script && renderOptionList(script, params));
  const question = JSON.stringify([options, settings]);
  const plans = await cachedAnswer(context, operate, question, () => planSyncs(operate, { ...context, settings }));
  const tables: TableStep[] = [];
  for (const plan of plans) tables.push(await withEngine(plan, context));
  const element = { name: syncName(operate, session), params, tables };
  const steps = tables.map((table): SyncStep => ({ kind: 'sync', ...table, element }));
  const unusedSavepoint =
    job.options.fromSavepoint && !plans.some((plan) => readsTable(plan) && followsLog(plan))
      ? ['A sync goes on from its stored offsets, not from fromSavepoint.']
      : [];
  return {
    steps,
    warnings: [...plans.flatMap((plan) => plan.warnings), ...unusedSavepoint, ...unusedSchemaChange(tables)],
  };
}

function unusedSchemaChange(tables: readonly TableStep[]): string[] {
  const { schemaChange = 'warn' } = tables.find(({ engine }) => engine === 'flink')?.plan.settings ?? {};
  if (schemaChange === 'warn') return [];
  return [`data.sync.schema-change=${schemaChange} needs the direct engine. On Flink, a new field is not written.`];
}

async function withEngine(plan: SyncPlan, context: PlanContext): Promise<TableStep> {
  const user = [plan.source.flinkTable, plan.target.flinkTable].flatMap((table) => laterUse(table, context));
  const untilCaughtUp = context.untilCaughtUp || isBatch(context.session.settings);
  refuseUnfitSource(plan, untilCaughtUp);
  const step = { plan, keepTables: user.length > 0, untilCaughtUp } as const;
  const onCluster = context.engine === 'auto' && context.cluster !== undefined;
  const wantsFlink = context.engine === 'flink' || onCluster;
  const obstacles = wantsFlink ? [] : [...unsupportedByDirect(plan), ...user];
  const refusal = (engine: string, reasons: readonly string[]): string =>
    `The ${engine} engine cannot run ${plan.name}:${reasons.map((reason) => `\n  - ${reason}`).join('')}`;

  if (!wantsFlink && obstacles.length === 0) {
    const reason = context.engine === 'direct' ? 'as asked' : 'since it needs nothing that only Flink has';
    return { ...step, engine: 'direct', reason };
  }
  if (context.engine === 'direct') throw new InputError(refusal('direct', obstacles), plan.position);

  const { unsupportedByFlink } = await import('../../sync/engines/flink/statements.js');
  const onFlink = unsupportedByFlink(plan);
  if (onFlink.length > 0) {
    const refusals = [...(obstacles.length > 0 ? [refusal('direct', obstacles)] : []), refusal('Flink', onFlink)];
    throw new InputError(refusals.join('\n'), plan.position);
  }
  if (onCluster) return { ...step, engine: 'flink', reason: 'since a cluster is configured' };
  const why = obstacles.map((obstacle) => obstacle.replace(/\.$/, '')).join('; ');
  return { ...step, engine: 'flink', reason: why ? `since direct cannot run it: ${why}` : 'as asked' };
}

/** A table that the job declares by itself, earlier or before its first use, is not the sync's. */
function laterUse(table: string, context: PlanContext): string[] {
  if (findTable(context.session, [table])) return [];
  for (const operate of context.later) {
    if (operate.kind === 'CreateTable' && operate.tableName === table) return [];
    const mention = mentionsIn(operate, context).get(table);
    if (mention === 'declared') return [];
    if (mention) return [`the operate at line ${operate.position.line} uses its Flink table ${table}`];
  }
  return [];
}

type Mentions = ReadonlyMap<string, 'declared' | 'used'>;

/** Every table of every sync asks this of every later operate, so each is read once for a set of params. */
const knownMentions = new WeakMap<Params, Map<LaunchOperate, Mentions>>();

/** What an operate first does with each name that may be a table's. */
function mentionsIn(operate: LaunchOperate, context: PlanContext): Mentions {
  const known = knownMentions.get(context.params) ?? new Map<LaunchOperate, Mentions>();
  const mentions = known.get(operate) ?? new Map(flinkStatementsOf(operate, context).flatMap(mentionsOf).reverse());
  knownMentions.set(context.params, known.set(operate, mentions));
  return mentions;
}

function mentionsOf({ text }: Statement): [string, 'declared' | 'used'][] {
  const definition = readDefinition(text);
  // A column may have the table's name. In a plain CREATE TABLE, only LIKE can use a table.
  const searched = definition && classify(text) !== 'create-table-as' ? (/\bLIKE\b[^]*/i.exec(text)?.[0] ?? '') : text;
  const used = namesIn(searched)
    .filter((_name, at, names) => names[at - 1]?.toUpperCase() !== 'AS')
    .map((name): [string, 'used'] => [name, 'used']);
  return definition ? [[definition.name, 'declared'], ...used] : used;
}

function flinkStatementsOf(operate: LaunchOperate, { config, params }: PlanContext): Statement[] {
  if (operate.kind !== 'ExecuteSql' && operate.kind !== 'SqlQuery') return [];
  const { script } = operate;
  let written: Statement[] = [];
  let rendered: Statement[] = [];
  let onDatabase = false;
  // Its mistakes are reported when it is planned. The text as written holds fragments that later params may bring in.
  diagnosticsOf(() => {
    onDatabase =
      'dataSource' in operate && !!operate.dataSource && !!sqlSyntaxOf(config.datasource(operate.dataSource));
    written = splitStatements(scriptText(script));
    rendered = renderStatements(script, params);
  });
  return [...rendered, ...written].filter(({ kind }) => !onDatabase || (kind !== 'delete' && kind !== 'update'));
}
