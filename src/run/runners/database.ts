import type { StatementResult } from '../../databases/dialect/database.js';
import { openAnyDatabase, sqlSyntaxOf } from '../../databases/dialects.js';
import { formatDiagnostic } from '../../diagnostics/errors.js';
import { jdbcResult } from '../../plan/steps/jdbc-result.js';
import type { DatabaseStep } from '../../plan/steps/step.js';
import { classify, splitStatements } from '../../sql/split.js';
import { formatCount } from '../../text/quantities.js';
import type { StepContext } from '../context/run.js';
import type { StepResult } from '../context/step-result.js';
import { withPosition } from '../explain/with-position.js';

const verbs: Readonly<Record<string, string>> = { insert: 'Inserted', update: 'Updated', delete: 'Deleted' };

/** Each step opens its own connection. The server would drop one that stayed idle during a long Flink job. */
export async function runDatabaseStep(
  step: DatabaseStep,
  { input, session, reporter }: StepContext,
): Promise<StepResult> {
  const { datasource, statements } = step;
  const position = statements[0].positionAt(0);
  const zone = session.settings['table.local-time-zone'];
  const options = { timeZone: zone === 'default' ? undefined : zone, classpath: input.classpath, reporter };
  const database = await withPosition(position, () => openAnyDatabase(datasource, options));
  const syntax = sqlSyntaxOf(datasource);
  const transaction = (action: 'begin' | 'commit'): Promise<unknown> =>
    withPosition(position, async () =>
      database.dialect === 'standard' ? database[action]() : database.execute(action.toUpperCase(), [], position),
    );
  try {
    const results: StatementResult[] = [];
    if (statements.length > 1) await transaction('begin');
    for (const statement of statements) {
      results.push(await database.execute(statement.text, statement.values, statement.positionAt(0)));
    }
    if (statements.length > 1) await transaction('commit');

    for (const [index, statement] of statements.entries()) {
      const verb = splitStatements(statement, syntax).length === 1 && verbs[classify(statement.text, syntax)];
      const message = `${verb} ${formatCount(results[index].rowCount, 'rows')} on datasource "${datasource.name}".`;
      if (verb) reporter.info(formatDiagnostic({ message, position: statement.positionAt(0) }));
    }
    return { value: jdbcResult(step, results[results.length - 1]) };
  } finally {
    await database.close();
  }
}
