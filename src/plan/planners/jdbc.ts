import { jdbcUrlOf } from '../../databases/connection/jdbc-url.js';
import { sqlSyntaxOf } from '../../databases/dialects.js';
import { driverOf, knownSchemes, missingDriver, schemeOf } from '../../databases/jdbc/known-drivers.js';
import { InputError } from '../../diagnostics/errors.js';
import type { JdbcMethod, JdbcOperate } from '../../job/job.js';
import { type BoundSql, type DatabaseSyntax, renderBoundSql, renderStatements, scriptWarnings } from '../../sql/dsl.js';
import { keywordOf, significantTokens } from '../../sql/tokenizer.js';
import { isKnownResultClass } from '../steps/jdbc-result.js';
import type { PlanContext } from '../steps/plan-context.js';
import type { Steps } from '../steps/step.js';

export function planJdbc(operate: JdbcOperate, { config, params, classpath }: PlanContext): Steps {
  const { script, resultClass, position } = operate;
  const datasource = config.datasource(operate.dataSource, position);
  const syntax = sqlSyntaxOf(datasource);
  if (!syntax) {
    throw new InputError(`<jdbc> needs a JDBC datasource, and "${datasource.name}" has no JDBC url.`, position);
  }
  const scheme = schemeOf(jdbcUrlOf(datasource) ?? '') ?? 'such';
  if (!knownSchemes.includes(scheme) && classpath.length === 0) throw new InputError(missingDriver(scheme), position);
  const whole = renderBoundSql(script, params, syntax);
  const parts = renderStatements(script, params, syntax);
  const statements =
    parts.length > 0 && staysWhole(whole, parts.length, syntax) ? [whole] : parts.map((part) => part.bind(syntax));
  const method = operate.method ?? (config.get('jdbc.default-method') as JdbcMethod);
  const unknownClass = resultClass !== undefined && !isKnownResultClass(resultClass);
  return {
    steps: statements.length > 0 ? [{ kind: 'database', datasource, statements, method, resultClass }] : [],
    placedWarnings: scriptWarnings(script, syntax),
    warnings: [
      ...driverOf(datasource).warnings,
      ...(unknownClass ? [`No ${resultClass} is made: each row is saved as a map, by column name.`] : []),
    ],
  };
}

function staysWhole({ text, values }: BoundSql, parts: number, syntax: DatabaseSyntax): boolean {
  // PostgreSQL and MySQL take values for only one statement at a time. A script without values may be the body of
  // a procedure.
  if (syntax !== 'standard') return values.length === 0 && parts > 1;
  // Some drivers run only the first of several statements, and report no error. So only a block stays whole.
  return significantTokens(text, syntax).some((token) => ['BEGIN', 'DECLARE'].includes(keywordOf(token)));
}
