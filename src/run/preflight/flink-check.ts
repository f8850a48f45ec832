import { parseTableName } from '../../databases/tables/table-name.js';
import type { Diagnostic } from '../../diagnostics/errors.js';
import { mayReshape, tablesRead } from '../../plan/planners/dependencies.js';
import type { PlannedOperate } from '../../plan/steps/step.js';
import type { CheckContext } from '../context/run.js';
import type { Explanation, UsedTable } from '../explain/explanation.js';
import { serverTableName } from './own-connector-check.js';
import { ScratchSession, defines } from './scratch-session.js';
import type { Servers } from './servers.js';
import { checkUsedTable } from './table-check.js';

/** Has Flink check the operates, and then checks the tables that they use on their servers. */
export async function checkOnFlink(
  planned: readonly PlannedOperate[],
  servers: Servers,
  context: CheckContext,
): Promise<Diagnostic[]> {
  const session = await context.engines.openSession();
  const scratch = new ScratchSession(session, context);
  const written = new Set(context.checks.sinks().flatMap(topicsOrPathOf));
  const mistakes: Diagnostic[] = [];
  try {
    for (const step of context.executed) await scratch.apply(step, 'replay');
    for (const [index, current] of planned.entries()) {
      const { operate, steps, dryRunSteps } = current;
      const earlier = planned.slice(0, index);
      const unknown = unknownDefinitions(current, context);
      // A JDBC catalog shows the database as it is now. The rest is checked after the operates have changed it.
      if (!unknown || (scratch.hasJdbcCatalog && earlier.some((other) => mayReshape(other)))) break;
      scratch.markUnknown(unknown);
      for (const step of dryRunSteps ?? steps) {
        for (const explanation of await scratch.apply(step, dryRunSteps ? 'dry-run' : 'check')) {
          for (const place of explanation.sinks.flatMap(topicsOrPathOf)) written.add(place);
          // A missing table is no mistake in an operate that may be skipped.
          if (!(dryRunSteps && operate.when))
            mistakes.push(...(await checkTables(explanation, earlier, written, servers)));
        }
      }
    }
    return [...scratch.mistakes, ...mistakes];
  } finally {
    await session.close();
  }
}

/** The tables and views whose definitions depend on a deferred operate. Undefined if even their names are unknown. */
function unknownDefinitions(
  { operate, status, dryRunSteps }: PlannedOperate,
  { input: { config } }: CheckContext,
): string[] | undefined {
  if (status !== 'deferred') return [];
  switch (operate.kind) {
    case 'CreateTable':
      return [operate.tableName];
    case 'DataSync':
      return tablesRead(operate, config)
        .map((table) => parseTableName(table).name)
        .flatMap((name) => [name, config.get('data.sync.from-table-prefix') + name]);
    case 'SqlQuery':
      return operate.saveAs && !dryRunSteps ? [operate.saveAs] : [];
    case 'ExecuteSql': {
      if (!dryRunSteps)
        return /^\s*(insert|select|delete|update)\b[^;]*;?\s*$/i.test(operate.script.text) ? [] : undefined;
      const statements = dryRunSteps.flatMap((step) =>
        step.kind === 'flink' && !step.incidental ? step.statement : [],
      );
      return operate.when && statements.some(defines) ? undefined : [];
    }
    default:
      return [];
  }
}

/** A sink creates its folder and, on a broker that allows it, its topic. */
function topicsOrPathOf({ table }: UsedTable): string[] {
  const { topic, path } = table?.datasource.options ?? {};
  return topic?.split(';') ?? (path ? [path.replace(/^file:\/*|^\/+|\/+$/g, '')] : []);
}

async function checkTables(
  { sources, sinks }: Explanation,
  earlier: readonly PlannedOperate[],
  written: ReadonlySet<string>,
  servers: Servers,
): Promise<Diagnostic[]> {
  const mistakes: Diagnostic[] = [];
  const afterScript = earlier.some(({ operate, status }) => operate.kind === 'Bsh' && status !== 'skipped');
  for (const used of [...sinks, ...sources]) {
    const { 'table-name': name = used.table && serverTableName(used.table), path } =
      used.table?.datasource.options ?? {};
    const mayBeMade =
      (name && earlier.some((operate) => mayReshape(operate, name))) ||
      (path && afterScript) ||
      topicsOrPathOf(used).some((own) => [...written].some((other) => own.startsWith(other) || other.startsWith(own)));
    if (used.hinted || mayBeMade) continue;
    mistakes.push(...(await checkUsedTable(used, sinks.includes(used) ? 'sink' : 'source', servers)));
  }
  return mistakes;
}
