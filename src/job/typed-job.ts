import { type Diagnostic, diagnosticsOf, errorAt, type Position, warningAt } from '../diagnostics/errors.js';
import { readOptionList } from '../sql/option-list.js';
import type { ParamValue } from '../sql/params.js';
import { positionIn, type Script } from '../text/script.js';
import type { DeclaredColumn, JdbcMethod, Job, JobOptions, Operate, RuntimeMode, Strategy } from './job.js';
import type { JobElement } from './job-element.js';

export const operateKinds: ReadonlyMap<string, Operate['kind']> = new Map([
  ['execute-sql', 'ExecuteSql'],
  ['sql-query', 'SqlQuery'],
  ['jdbc', 'Jdbc'],
  ['data-sync', 'DataSync'],
  ['create-table', 'CreateTable'],
  ['bsh', 'Bsh'],
] as const);

/** A blank attribute is an absent one. */
function attribute(element: JobElement, name: string): string | undefined {
  return element.attributes.get(name)?.value.trim() || undefined;
}

function attributes<Name extends string>(element: JobElement, ...names: Name[]): Partial<Record<Name, string>> {
  return Object.fromEntries(names.map((name) => [name, attribute(element, name)])) as Partial<Record<Name, string>>;
}

function required(element: JobElement, name: string): string {
  return attribute(element, name) ?? '';
}

function flag(element: JobElement, name: string): boolean | undefined {
  const value = attribute(element, name);
  return value === undefined ? undefined : value === 'true' || value === '1';
}

function childrenOf(element: JobElement, ...names: string[]): JobElement[] {
  return element.children.filter(({ name }) => names.includes(name));
}

function defined<T extends object>(value: T): T {
  return Object.fromEntries(Object.entries(value).filter(([, member]) => member !== undefined)) as T;
}

/**
 * Builds the job from its elements, and finds the mistakes that an XSD cannot express. If the elements also break the
 * XSD, the job can only be checked for more mistakes.
 */
export function typedJob(root: JobElement): { job: Job; diagnostics: Diagnostic[] } {
  const diagnostics: Diagnostic[] = [];

  function report(message: string, position: Position): void {
    diagnostics.push(errorAt(message, position));
  }

  function requiredText(element: JobElement, what: string): Script {
    if (!element.content.text) report(`Expected ${what} in ${element.label}, found none.`, element.position);
    return element.content;
  }

  function childText(parent: JobElement, name: string): Script | undefined {
    const [first, ...others] = childrenOf(parent, name);
    for (const other of others) report(`${parent.label} takes only one ${other.label}.`, other.position);
    return first?.content.text ? first.content : undefined;
  }

  function columnOf(element: JobElement): DeclaredColumn {
    const { position, content } = element;
    const names = attributes(element, 'fromName', 'toName');
    if (!names.fromName && !names.toName) report(`Expected "fromName" or "toName" in ${element.label}.`, position);
    const details =
      element.name === 'column'
        ? { ...attributes(element, 'fromType', 'toType'), script: content.text ? content : undefined }
        : {
            fromType: childText(element, 'from-type')?.text,
            toType: childText(element, 'to-type')?.text,
            script: childText(element, 'script'),
          };
    const strategy = attribute(element, 'strategy') as Strategy | undefined;
    return defined({ position, ...names, ...details, strategy });
  }

  function operateOf(element: JobElement, kind: Operate['kind']): Operate {
    const { position } = element;
    const base = { position, ...attributes(element, 'saveAs', 'when') };
    switch (kind) {
      case 'ExecuteSql':
        return {
          kind,
          ...base,
          ...attributes(element, 'dataSource', 'dataSourceFilter', 'catalog'),
          script: requiredText(element, 'SQL'),
        };
      case 'SqlQuery':
        return { kind, ...base, ...attributes(element, 'catalog'), script: requiredText(element, 'a query') };
      case 'Jdbc':
        return {
          kind,
          ...base,
          dataSource: required(element, 'dataSource'),
          method: attribute(element, 'method') as JdbcMethod | undefined,
          resultClass: attribute(element, 'resultClass'),
          script: requiredText(element, 'SQL'),
        };
      case 'DataSync':
        return {
          kind,
          ...base,
          from: required(element, 'from'),
          to: required(element, 'to'),
          table: required(element, 'table'),
          ...attributes(element, 'topic', 'primaryKey', 'timestamp'),
          smart: flag(element, 'smart'),
          fromConfig: childText(element, 'from-config'),
          toConfig: childText(element, 'to-config'),
          columns: childrenOf(element, 'column', 'complex-column').map(columnOf),
        };
      case 'CreateTable':
        return {
          kind,
          ...base,
          dataSource: required(element, 'dataSource'),
          tableName: required(element, 'tableName'),
          ...attributes(element, 'dataSourceFilter', 'bindTableName', 'primaryKey', 'catalog'),
          smart: flag(element, 'smart'),
          columns: childrenOf(element, 'column').map((column) => ({
            name: required(column, 'name'),
            type: requiredText(column, 'a type').text,
            position: column.position,
          })),
        };
      case 'Bsh': {
        const java = childText(element, 'java');
        if (!java) report(`Expected "java" with some code in ${element.label}.`, position);
        return { kind, ...base, vars: childrenOf(element, 'var').map(varOf), java: java ?? element.content };
      }
    }
  }

  function varOf(element: JobElement): { name: string; value?: string } {
    if (element.content.text) report(`${element.label} holds no text. Use its "value".`, element.content.position);
    return defined({ name: required(element, 'name'), value: element.attributes.get('value')?.value });
  }

  function withOption(options: JobOptions, element: JobElement): JobOptions {
    const { text, position } = element.content;
    const key = attribute(element, 'key');
    function expect(pattern: RegExp, what: string): void {
      if (!pattern.test(text)) report(`The option ${key}: expected ${what}, found "${text}".`, position);
    }
    switch (key) {
      case 'classpath':
      case 'classpaths': {
        const paths = text.split(/\s*[,;\n]\s*/).filter(Boolean);
        return { ...options, classpaths: [...(options.classpaths ?? []), ...paths] };
      }
      case 'parallelism':
        expect(/^0*[1-9]\d{0,8}$/, 'a whole number from 1');
        return { ...options, parallelism: Number(text) };
      case 'fromSavepoint':
        return defined({ ...options, fromSavepoint: text || undefined });
      case 'allowNonRestoredState':
        expect(/^(true|false|)$/i, 'true or false');
        return { ...options, allowNonRestoredState: text.toLowerCase() !== 'false' };
      default:
        return options;
    }
  }

  const items = (list: string, item: string): JobElement[] =>
    childrenOf(root, list).flatMap((each) => childrenOf(each, item));
  const params = new Map<string, ParamValue>();
  for (const param of items('params', 'param')) {
    const name = required(param, 'name');
    if (name && params.has(name))
      diagnostics.push(warningAt(`The param "${name}" is set twice. This value wins.`, param.position));
    params.set(name, param.value);
  }
  let configuration = {};
  for (const { content } of childrenOf(root, 'configuration')) {
    const read = (): unknown =>
      (configuration = { ...configuration, ...readOptionList(content.text, (at) => positionIn(content, at)) });
    diagnostics.push(...diagnosticsOf(read));
  }
  const job = defined({
    position: root.position,
    ...attributes(root, 'jar', 'serviceName'),
    mainClass: attribute(root, 'class'),
    runtimeMode: attribute(root, 'runtimeMode')?.toUpperCase() as RuntimeMode | undefined,
    allwaysNewJob: flag(root, 'allwaysNewJob'),
    configuration,
    options: items('options', 'option').reduce(withOption, {}),
    params: Object.fromEntries(params),
    operates: root.children.flatMap((child) => {
      const kind = operateKinds.get(child.name);
      return kind ? [defined(operateOf(child, kind))] : [];
    }),
  });
  return { job, diagnostics };
}
