import { InputError } from '../../diagnostics/errors.js';
import type { SqlQueryOperate } from '../../job/job.js';
import { renderStatements } from '../../sql/dsl.js';
import { compose } from '../../sql/mapped-text.js';
import { nameQuoter } from '../../sql/quoting.js';
import type { Statement } from '../../sql/split.js';
import type { PlanContext } from '../steps/plan-context.js';
import type { Steps } from '../steps/step.js';
import { inCatalog } from './in-catalog.js';
import { translateOperate } from './legacy-sql.js';

export function planSqlQuery(operate: SqlQueryOperate, context: PlanContext): Steps {
  const [query, second] = renderStatements(operate.script, context.params);
  if (!query) throw new InputError('Expected a query, but the script is empty.', operate.position);
  if (second) throw new InputError('<sql-query> takes one query, and this is a second.', second.positionAt(0));
  if (query.kind !== 'query' && (query.kind !== 'show' || operate.saveAs)) {
    const found = /^\S*/.exec(query.text)?.[0];
    const message = `Expected a query, but found "${found}". Other statements go in <execute-sql>.`;
    throw new InputError(message, query.positionAt(0));
  }
  const { statements, warnings } = translateOperate(operate, [query], context);
  const translated = statements[0].statement;
  const statement = operate.saveAs ? viewOf(translated, operate.saveAs, operate, context) : translated;
  return { steps: inCatalog(operate, context, [() => ({ kind: 'flink', statement })]), placedWarnings: warnings };
}

function viewOf(query: Statement, name: string, { catalog }: SqlQueryOperate, context: PlanContext): Statement {
  const { config, session } = context;
  const path = catalog ? [session.defaultCatalog, session.defaultDatabase, name] : [name];
  const head = `CREATE TEMPORARY VIEW ${path.map(nameQuoter(config)).join('.')} AS\n`;
  return { kind: 'definition', ...compose(query, 0, head, query) };
}
