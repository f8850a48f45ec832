import type { AnyDatabase } from '../../databases/dialect/database.js';
import { type Refusal, refusalOf } from '../../databases/dialect/statement-refusal.js';
import { sqlSyntaxOf } from '../../databases/dialects.js';
import { type Diagnostic, errorAt, InputError } from '../../diagnostics/errors.js';
import { mayReshape } from '../../plan/planners/dependencies.js';
import type { DatabaseStep, PlannedOperate } from '../../plan/steps/step.js';
import { splitStatements } from '../../sql/split.js';
import { pathAt } from '../../sql/token-lists.js';
import { significantTokens } from '../../sql/tokenizer.js';
import type { Run } from '../context/run.js';
import type { Servers } from './servers.js';

const checkable = ['query', 'insert', 'update', 'delete'];

/** Asks each database to check the statements that will be sent straight to it. */
export async function checkOnDatabases(
  planned: readonly PlannedOperate[],
  servers: Servers,
  run: Run,
): Promise<Diagnostic[]> {
  const mistakes: Diagnostic[] = [];
  const firstReshaper = planned.findIndex((operate) => mayReshape(operate));
  for (const [index, { operate, steps, dryRunSteps }] of planned.entries()) {
    // A missing table is no mistake if an earlier operate may create it, or if this operate may be skipped.
    const unsure = (firstReshaper >= 0 && firstReshaper < index) || (dryRunSteps && operate.when);
    const isMistake = ({ kind }: Refusal): boolean =>
      kind === 'syntax' || (!unsure && (!dryRunSteps || kind !== 'other'));
    for (const step of dryRunSteps ?? steps) {
      if (step.kind !== 'database') continue;
      const texts = step.statements.map(({ text }) => text);
      if (!run.checks.isNew(JSON.stringify([step.datasource.name, texts, !unsure, !dryRunSteps]))) continue;
      const database = await servers.database(step.datasource, operate.position);
      if (database) mistakes.push(...(await checkStep(step, database, isMistake)));
    }
  }
  return mistakes;
}

async function checkStep(
  step: DatabaseStep,
  database: AnyDatabase,
  isMistake: (refusal: Refusal) => boolean,
): Promise<Diagnostic[]> {
  const mistakes: Diagnostic[] = [];
  for (const whole of step.statements) {
    // Each part is checked alone: after an EXPLAIN, PostgreSQL would run a second statement for real.
    for (const part of splitStatements(whole, sqlSyntaxOf(step.datasource))) {
      // This statement cannot be checked without running it, and the statements after it may depend on it.
      if (!checkable.includes(part.kind) || /^select\b[^]*\binto\b/i.test(part.text)) return mistakes;
      const refusal = await refusalOf(database, part.text, whole.values);
      if (!refusal || !isMistake(refusal)) continue;
      const message =
        (await missingTable(refusal, part.text, database)) ??
        `Datasource "${step.datasource.name}" refuses this: ${refusal.message}`;
      mistakes.push(errorAt(message, part.positionAt(refusal.offset ?? 0)));
    }
  }
  return mistakes;
}

/** Our own message for a missing table, which suggests a similar name. */
async function missingTable(refusal: Refusal, sql: string, database: AnyDatabase): Promise<string | undefined> {
  const { kind, offset } = refusal;
  if (kind !== 'table' || offset === undefined || !/\b(from|join|into|update|using)\s+`?$/i.test(sql.slice(0, offset)))
    return undefined;
  const name = pathAt(significantTokens(sql.slice(offset), database.dialect), 0).join('.');
  return database.readTable(name).then(
    () => undefined,
    (error: unknown) => (error instanceof InputError ? error.diagnostics[0].message : undefined),
  );
}
