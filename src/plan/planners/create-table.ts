import type { Datasource } from '../../config/config.js';
import { dialectOf, dialects } from '../../databases/dialects.js';
import { withConnectorParameters } from '../../databases/metadata/connector-parameters.js';
import type { TableMetadata } from '../../databases/tables/table-metadata.js';
import { parseTableName } from '../../databases/tables/table-name.js';
import { InputError } from '../../diagnostics/errors.js';
import { didYouMean } from '../../diagnostics/near-miss.js';
import type { CreateTableOperate } from '../../job/job.js';
import { type MappedText, joinTexts } from '../../sql/mapped-text.js';
import { flinkLiteral, nameQuoter } from '../../sql/quoting.js';
import { type PlanContext, cachedAnswer } from '../steps/plan-context.js';
import type { Steps } from '../steps/step.js';
import { planDefinition, roleOf, warningsOf } from './definition.js';
import { generated, inCatalog } from './in-catalog.js';

type Column = CreateTableOperate['columns'][number];

export async function planCreateTable(operate: CreateTableOperate, context: PlanContext): Promise<Steps> {
  const { config } = context;
  const { tableName, bindTableName, position } = operate;
  const datasource = config.datasource(operate.dataSource, position);
  const metadata = await metadataOf(operate, datasource, context);
  const columns = metadata ? await withMetadata(operate, metadata, datasource, context) : operate.columns;
  if (columns.length === 0) throw new InputError('With smart mode off, <create-table> needs its columns.', position);

  const quote = nameQuoter(config);
  const key = primaryKeyOf(operate, columns, metadata);
  const bound = metadata ? boundName(bindTableName ?? tableName, metadata, datasource) : bindTableName;
  const needsName = bound !== undefined && (bound !== tableName || bindTableName !== undefined);
  const parts: MappedText[] = [
    generated(`CREATE TABLE ${quote(tableName)} (`, position),
    ...columns.map((column, index) =>
      generated(`${index > 0 ? ',' : ''}\n  ${quote(column.name)} ${column.type}`, column.position),
    ),
    generated(key.length > 0 ? `,\n  PRIMARY KEY (${key.map(quote).join(', ')}) NOT ENFORCED\n)` : '\n)', position),
    generated(needsName ? ` WITH ('table-name' = ${flinkLiteral(bound)})` : '', position),
  ];
  const statement = { kind: 'create-table' as const, ...joinTexts(parts) };
  const source = {
    datasource: metadata ? withConnectorParameters(datasource, metadata, columns) : datasource,
    role: roleOf(operate),
  };
  const steps = inCatalog(operate, context, [(session) => planDefinition(statement, source, session, context)]);
  return { steps, warnings: warningsOf(steps) };
}

export function readsMetadata({ smart }: CreateTableOperate, { config }: Pick<PlanContext, 'config'>): boolean {
  return smart ?? config.get('flink.jobs.smart') !== 'false';
}

async function metadataOf(
  operate: CreateTableOperate,
  datasource: Datasource,
  context: PlanContext,
): Promise<TableMetadata | undefined> {
  if (!readsMetadata(operate, context)) return undefined;
  const { readTableMetadata } = await import('../../databases/metadata/read-metadata.js');
  const table = operate.bindTableName ?? operate.tableName;
  return cachedAnswer(context, operate, table, () =>
    readTableMetadata(context.config, datasource, table, operate.position, context),
  );
}

/** The table's columns, in its order. A declared one replaces its namesake, or else is added. */
async function withMetadata(
  { columns: declared, position }: CreateTableOperate,
  metadata: TableMetadata,
  datasource: Datasource,
  { config }: PlanContext,
): Promise<Column[]> {
  const { flinkTypeOf } = await import('../../databases/metadata/type-mapping.js');
  const columns = metadata.columns.map(
    (column) =>
      findColumn(declared, column.name) ?? {
        name: column.name,
        type: flinkTypeOf(config, datasource, column).type,
        position,
      },
  );
  return [...columns, ...declared.filter((column) => !columns.includes(column))];
}

function findColumn(columns: readonly Column[], name: string): Column | undefined {
  return (
    columns.find((column) => column.name === name) ??
    columns.find((column) => column.name.toLowerCase() === name.toLowerCase())
  );
}

function primaryKeyOf(
  { primaryKey, position }: CreateTableOperate,
  columns: readonly Column[],
  metadata?: TableMetadata,
): string[] {
  const names = primaryKey?.split(',').map((name) => name.trim()) ?? metadata?.primaryKey ?? [];
  return names.filter(Boolean).map((name) => {
    const column = findColumn(columns, name);
    if (column) return column.name;
    const hint = didYouMean(
      name,
      columns.map((candidate) => candidate.name),
    );
    throw new InputError(`The primary key names "${name}", which is not a column.${hint}`, position);
  });
}

/** The `table-name` under which Flink's JDBC connector finds the table. */
function boundName(written: string, { schema, name }: TableMetadata, datasource: Datasource): string {
  const dialect = dialectOf(datasource);
  const parts = parseTableName(written).schema === undefined ? [name] : [schema, name];
  return dialect ? dialects[dialect].flinkJdbc.tableOption(parts) : written;
}
