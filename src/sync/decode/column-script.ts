import { type FlinkType, parseFlinkType } from '../../sql/flink-type.js';
import {
  type CompiledScript,
  UnsupportedScript,
  compileScript,
  scriptType,
} from '../expressions/compile-expression.js';
import type { SyncColumn, SyncPlan } from '../sync-plan.js';

/** Its values are indexed like the plan's fields. Throws UnsupportedScript for one that only Flink can run. */
export function compileColumnScript(text: string, column: SyncColumn, plan: SyncPlan): CompiledScript {
  const typeOf = (name: string, flinkType: string): FlinkType => {
    const type = parseFlinkType(flinkType);
    if (!type) throw new UnsupportedScript(`${name} has the type ${flinkType}`);
    return type;
  };
  const fields = plan.fields.map(({ name, flinkType }) => ({
    name,
    type: typeOf(name, column.inputs.includes(name) ? flinkType : 'STRING'),
  }));
  const context = { fields, timeZone: plan.settings.timeZone };
  const wanted = typeOf(column.name, column.flinkType);
  // A column that Flink has no type for travels as text, and takes any result that its database can parse.
  const travelsAsText = wanted.name === 'VARCHAR' && column.type.kind !== 'text';
  return compileScript(text, { ...context, resultType: travelsAsText ? scriptType(text, context) : wanted });
}
