import { sqlSyntaxOf } from '../../databases/dialects.js';
import { InputError } from '../../diagnostics/errors.js';
import type { ExecuteSqlOperate } from '../../job/job.js';
import type { TranslatedStatement } from '../../legacy-sql/tables/translate-table.js';
import { executeSqlSyntax, renderStatements, scriptWarnings } from '../../sql/dsl.js';
import type { PlanContext } from '../steps/plan-context.js';
import { type SessionState, afterSteps } from '../steps/session-state.js';
import type { Step, Steps } from '../steps/step.js';
import { planDefinition, roleOf, warningsOf } from './definition.js';
import { inCatalog } from './in-catalog.js';
import { translateOperate } from './legacy-sql.js';

export function planExecuteSql(operate: ExecuteSqlOperate, context: PlanContext): Steps {
  const { dataSource, script, position } = operate;
  const datasource = dataSource === undefined ? undefined : context.config.datasource(dataSource, position);
  const syntax = datasource && sqlSyntaxOf(datasource);
  const rules = executeSqlSyntax(script, syntax);
  const rendered = renderStatements(script, context.params, rules);
  const { statements, warnings } = translateOperate(operate, rendered, context, datasource?.options);

  function planStatement({ statement, traits, datasource: own }: TranslatedStatement, session: SessionState): Step {
    const { kind } = statement;
    const mistake = (message: string): InputError => new InputError(message, statement.positionAt(0));
    if (kind === 'create-table' || kind === 'create-table-as' || kind === 'create-catalog') {
      const source = own === undefined ? datasource : context.config.datasource(own, position);
      return planDefinition(statement, { datasource: source, role: roleOf(operate), traits }, session, context);
    }
    if (syntax && /^truncate\b/i.test(statement.text)) {
      throw mistake("Flink cannot truncate a database's table. Put this in a <jdbc> operate.");
    }
    if (kind !== 'delete' && kind !== 'update') return { kind: 'flink', statement };
    const bindable = rendered.find((each) => each === statement);
    if (datasource && syntax && bindable) {
      return { kind: 'database', datasource, statements: [bindable.bind(syntax)], method: 'executeLargeUpdate' };
    }
    // A connector in the user's jars may support UPDATE and DELETE. None of ours does.
    if (context.classpath.length > 0 && !datasource?.options.url) return { kind: 'flink', statement };
    const found = datasource ? `"${datasource.name}" is none` : 'this one has none';
    throw mistake(`${kind.toUpperCase()} goes to the database, so its operate needs a JDBC dataSource; ${found}.`);
  }

  const planners = statements.map((statement) => (session: SessionState) => planStatement(statement, session));
  const steps = inCatalog(operate, context, planners);
  const placedWarnings = [...scriptWarnings(script, rules), ...warnings];
  return { steps, warnings: [...warningsOf(steps), ...catalogWarnings(steps, context)], placedWarnings };
}

function catalogWarnings(steps: readonly Step[], { session }: PlanContext): string[] {
  const own = steps.filter((step) => step.kind !== 'flink' || !step.incidental);
  const { catalog } = afterSteps(session, own.slice(-1));
  if (catalog === session.defaultCatalog) return [];
  return [`This USE lasts only to the end of its operate. Give later operates catalog="${catalog}".`];
}
