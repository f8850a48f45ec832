import type { JobPlan, OperatePlan, StepPlan } from '../../index.js';
import { classify } from '../../sql/split.js';
import { pathAt } from '../../sql/token-lists.js';
import { type SqlSyntax, type Token, keywordOf, significantTokens } from '../../sql/tokenizer.js';
import { readDefinition } from '../../sql/with-clause.js';

/** Where rows come from or go to. */
export interface Dataset {
  readonly name: string;
  /** Its datasource or connector, or a word such as `view` or `param`. */
  readonly detail: string;
  /** Whether it lives only in the job, as a view or a param does. */
  readonly transient?: boolean;
}

export interface Flow {
  readonly operate: OperatePlan;
  /** The operate's number, counted from 1. */
  readonly number: number;
  /** What it does, and where: `DELETE on shop`. */
  readonly work: string;
  readonly sources: readonly Dataset[];
  readonly targets: readonly Dataset[];
}

type Movement = Pick<Flow, 'work' | 'sources' | 'targets'>;

const runnerNames = { script: 'BeanShell', program: 'Flink', service: 'Node' };
const writingHead =
  /(?:^| )(?:INTO|OVERWRITE|(?:^|; )UPDATE|DELETE FROM|TRUNCATE|(?:TRUNCATE|CREATE|ALTER|DROP|REPLACE|OVERWRITE)(?: TEMPORARY)? (?:TABLE|VIEW)(?: IF(?: NOT)? EXISTS)?)$/;
const clauseAfterFrom =
  /^(WHERE|GROUP|ORDER|HAVING|LIMIT|UNION|INTERSECT|EXCEPT|WINDOW|SELECT|RETURNING|SET|MATCH_RECOGNIZE|;)$/;
const noTable = /^(TABLE|VIEW|IF|LATERAL|UNNEST|SELECT|VALUES|ONLY)$/;

/** The tables that a statement names to read and to write. It goes by keywords, which is enough for a picture. */
function tablesOf(tokens: readonly Token[]): { read: string[]; written: string[] } {
  const words = tokens.map(keywordOf);
  const [read, written, local] = [new Set<string>(), new Set<string>(), new Set<string>()];
  // For each open parenthesis: whether it holds a query (EXTRACT(… FROM …) does not), and whether we are in its FROM.
  const levels = [{ statement: true, inFrom: false }];
  words.forEach((word, at) => {
    const level = levels[levels.length - 1];
    if (word === '(') levels.push({ statement: false, inFrom: false });
    if (word === ')' && levels.length > 1) levels.pop();
    if (word === 'SELECT') level.statement = true;
    if (clauseAfterFrom.test(word)) level.inFrom = false;
    const isFrom = word === 'FROM' && level.statement && words[at - 1] !== 'DISTINCT';
    if (isFrom) level.inFrom = true;
    const path = noTable.test(words[at + 1] ?? '') ? [] : pathAt(tokens, at + 1);
    if (path.length === 0) return;
    const [name, next] = [path.join('.'), at + 2 * path.length];
    if (writingHead.test(words.slice(Math.max(0, at - 5), at + 1).join(' '))) written.add(name);
    else if (words[next] === 'AS' && words[next + 1] === '(') local.add(name);
    else if (words[next] === '(') return;
    else if (isFrom || word === 'JOIN' || word === 'TABLE' || (word === ',' && level.inFrom)) read.add(name);
  });
  return { read: [...read].filter((name) => !local.has(name)), written: [...written] };
}

function verbOf(tokens: readonly Token[]): string {
  const words = tokens.map(keywordOf);
  const verb = words.find((word) => /^(INSERT|UPSERT|UPDATE|DELETE|MERGE|SELECT)$/.test(word));
  const isView = words[0] === 'CREATE' && words.slice(1, 3).includes('VIEW');
  return ((isView || /^(WITH|EXECUTE|\()$/.test(words[0])) && verb) || (words[0] ?? 'SQL');
}

function flinkMovement(sql: string, declared: Map<string, Dataset>): Movement | undefined {
  const kind = classify(sql);
  const definition = readDefinition(sql);
  if (definition?.kind === 'table') {
    const { connector, topic, path, 'table-name': table } = definition.options;
    const detail = [connector, topic ?? table ?? path?.split('/').at(-1)].filter(Boolean).join(' · ') || 'table';
    declared.set(definition.name, { name: definition.name, detail });
  }
  const makesView = kind === 'definition' && /^CREATE\s+(TEMPORARY\s+)?VIEW\b/i.test(sql);
  if (!makesView && !['query', 'insert', 'statement-set', 'create-table-as'].includes(kind)) return undefined;
  const tokens = significantTokens(sql);
  const { read, written } = tablesOf(tokens);
  const lastPart = (name: string): string => name.slice(name.lastIndexOf('.') + 1);
  if (makesView)
    for (const name of written.map(lastPart)) declared.set(name, { name, detail: 'view', transient: true });
  const datasetOf = (name: string): Dataset =>
    declared.get(name) ?? declared.get(lastPart(name)) ?? { name, detail: 'table' };
  const printed = kind === 'query' ? [{ name: 'rows', detail: 'printed', transient: true }] : [];
  const targets = [...written.map(datasetOf), ...printed];
  return { work: `${verbOf(tokens)} on Flink`, sources: read.map(datasetOf), targets };
}

function movementOf(step: StepPlan, declared: Map<string, Dataset>): Movement | undefined {
  switch (step.kind) {
    case 'flink':
      return flinkMovement(step.sql, declared);
    case 'database': {
      const syntax: SqlSyntax = step.sql.includes('`') ? 'mysql' : 'postgres';
      const tokens = significantTokens(step.sql, syntax);
      const { read, written } = tablesOf(tokens);
      const datasetOf = (name: string): Dataset => ({ name, detail: step.datasource });
      const work = `${verbOf(tokens)} on ${step.datasource}`;
      return { work, sources: read.map(datasetOf), targets: written.map(datasetOf) };
    }
    case 'sync': {
      const sources = [{ name: step.source.name, detail: step.source.datasource }];
      const targets = [{ name: step.target.name, detail: step.target.datasource }];
      return { work: step.engine === 'direct' ? 'direct engine' : 'Flink engine', sources, targets };
    }
    default:
      return { work: runnerNames[step.kind], sources: [], targets: [] };
  }
}

function distinct(datasets: readonly Dataset[]): Dataset[] {
  return [...new Map(datasets.map((dataset) => [`${dataset.name}\n${dataset.detail}`, dataset])).values()];
}

/** What each operate reads and writes. An operate that only declares tables has no flow. */
export function flowsOf({ operates }: JobPlan): Flow[] {
  const declared = new Map<string, Dataset>();
  return operates.flatMap((operate, index) => {
    const { status, steps, saveAs, type } = operate;
    const movements = steps.flatMap((step) => movementOf(step, declared) ?? []);
    if (status === 'planned' && movements.length === 0) return [];
    const saved = saveAs && type !== 'SqlQuery' ? [{ name: saveAs, detail: 'param', transient: true }] : [];
    return {
      operate,
      number: index + 1,
      work:
        [...new Set(movements.map(({ work }) => work))].join(', ') ||
        (status === 'skipped' ? 'skipped' : 'planned when reached'),
      sources: distinct(movements.flatMap(({ sources }) => sources)),
      targets: distinct([...movements.flatMap(({ targets }) => targets), ...saved]),
    };
  });
}
