import type { AnyDatabase } from '../../databases/dialect/database.js';
import { type Refusal, refusalOf } from '../../databases/dialect/statement-refusal.js';
import { sqlSyntaxOf } from '../../databases/dialects.js';
import { type Diagnostic, InputError } from '../../diagnostics/errors.js';
import { mayReshape } from '../../plan/planners/dependencies.js';
import type { DatabaseStep, PlannedOperate } from '../../plan/steps/step.js';
import { splitStatements } from '../../sql/split.js';
import { pathAt } from '../../sql/token-lists.js';
import { significantTokens } from '../../sql/tokenizer.js';
import type { Run } from '../context/run.js';
import type { Servers } from './servers.js';

const checkable = ['query', 'insert', 'update', 'delete'];

/** The mistakes that databases find in the statements that go straight to them. */
export async function checkOnDatabases(
  planned: readonly PlannedOperate[],
  servers: Servers,
  run: Run,
): Promise<Diagnostic[]> {
  const mistakes: Diagnostic[] = [];
  const firstReshaper = planned.findIndex((operate) => mayReshape(operate));
  for (const [index, { operate, steps, dryRunSteps }] of planned.entries()) {
    // An operate that may never run may well name a table that is not there.
    const unsure = (firstReshaper >= 0 && firstReshaper < index) || (dryRunSteps && operate.when);
    const counts = ({ kind }: Refusal): boolean => kind === 'syntax' || (!unsure && (!dryRunSteps || kind !== 'other'));
    for (const step of dryRunSteps ?? steps) {
      if (step.kind !== 'database') continue;
      const texts = step.statements.map(({ text }) => text);
      if (!run.checks.isNew(JSON.stringify([step.datasource.name, texts, !unsure, !dryRunSteps]))) continue;
      const database = await servers.database(step.datasource, operate.position);
      if (database) mistakes.push(...(await checkStep(step, database, counts)));
    }
  }
  return mistakes;
}

async function checkStep(
  step: DatabaseStep,
  database: AnyDatabase,
  counts: (refusal: Refusal) => boolean,
): Promise<Diagnostic[]> {
  const mistakes: Diagnostic[] = [];
  for (const whole of step.statements) {
    // Each part is checked alone: after an EXPLAIN, PostgreSQL would run a second statement for real.
    for (const part of splitStatements(whole, sqlSyntaxOf(step.datasource))) {
      // What follows any other kind of statement may depend on it.
      if (!checkable.includes(part.kind) || /^select\b[^]*\binto\b/i.test(part.text)) return mistakes;
      const refusal = await refusalOf(database, part.text, whole.values);
      if (!refusal || !counts(refusal)) continue;
      const message =
        (await missingTable(refusal, part.text, database)) ??
        `Datasource "${step.datasource.name}" refuses this: ${refusal.message}`;
      mistakes.push({ severity: 'error', message, position: part.positionAt(refusal.offset ?? 0) });
    }
  }
  return mistakes;
}

/** Our own message for a missing table has the near miss. */
async function missingTable(
  { kind, offset }: Refusal,
  sql: string,
  database: AnyDatabase,
): Promise<string | undefined> {
  if (kind !== 'table' || offset === undefined || !/\b(from|join|into|update|using)\s+`?$/i.test(sql.slice(0, offset)))
    return undefined;
  const name = pathAt(significantTokens(sql.slice(offset), database.dialect), 0).join('.');
  return database.readTable(name).then(
    () => undefined,
    (error: unknown) => (error instanceof InputError ? error.diagnostics[0].message : undefined),
  );
}
