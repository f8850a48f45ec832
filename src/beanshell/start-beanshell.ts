import { type Diagnostic, type Position, RunError } from '../diagnostics/errors.js';
import type { Reporter } from '../diagnostics/reporter.js';
import type { ParamValue, Params } from '../sql/params.js';
import { type Script, positionIn } from '../text/script.js';
import { startJavaWorker } from '../toolchain/java-worker.js';

/** Real BeanShell in a small JVM of its own. Each script gets a new interpreter. */
export interface BeanShell {
  /** The script's syntax errors and its use of `env`, at their places in the job file. It runs nothing. */
  check(script: Script, variableNames?: readonly string[]): Promise<Diagnostic[]>;
  /**
   * Returns the script's return value, or the value of its last statement. Throws a RunError at the line that failed.
   * Unless `discardResult` is set, it also throws if a param cannot hold the result.
   */
  run(script: Script, variables: Params, options?: { readonly discardResult?: boolean }): Promise<ParamValue>;
  close(): Promise<void>;
}

export interface BeanShellOptions {
  readonly reporter: Reporter;
  /** Paths of the user's own jars, whose classes scripts may use. */
  readonly classpath?: readonly string[];
  /** Gets each line that a script prints. Default: `reporter.info`. */
  readonly onOutput?: (line: string) => void;
}

type ScriptError = { readonly message: string; readonly line: number; readonly column: number };
type Answer = { readonly faults?: readonly ScriptError[]; readonly value?: ParamValue };

/** The JVM ends at `close`, or when this process does. */
export async function startBeanShell(options: BeanShellOptions): Promise<BeanShell> {
  const { reporter, classpath, onOutput = (line) => reporter.info(line) } = options;
  const worker = await startJavaWorker({
    title: 'BeanShell',
    mainClass: 'jobslaunch.beanshell.Main',
    jvmOptions: ['--add-opens=java.base/java.lang=ALL-UNNAMED'],
    reporter,
    classpath,
    onOutput,
  });
  const ask = (action: 'check' | 'run' | 'get', script: Script, variables: Params): Promise<Answer> =>
    worker.ask<Answer>({ action, script: script.text, variables }, script.position);

  return {
    async check(script, variableNames = []) {
      const { faults = [] } = await ask('check', script, Object.fromEntries(variableNames.map((name) => [name, null])));
      return faults.map((fault) => ({
        severity: 'error',
        message: fault.message,
        position: positionOf(fault, script),
      }));
    },
    async run(script, variables, { discardResult = false } = {}) {
      const { faults: [fault] = [], value = null } = await ask(discardResult ? 'run' : 'get', script, variables);
      if (fault) throw new RunError(fault.message, { position: positionOf(fault, script) });
      return value;
    },
    close: worker.close,
  };
}

function positionOf({ line, column }: ScriptError, script: Script): Position {
  const { text } = script;
  if (line < 1) return positionIn(script, Math.max(0, text.search(/\S/)));
  const start = [0, ...[...text.matchAll(/\r\n?|\n/g)].map((match) => match.index + match[0].length)].at(line - 1);
  if (start === undefined) return positionIn(script, text.trimEnd().length);
  if (column < 1) return positionIn(script, start + Math.max(0, text.slice(start).search(/\S/)));
  let offset = start;
  // BeanShell counts a tab as reaching the next multiple of eight.
  for (let passed = 0; passed < column - 1 && offset < text.length; offset++) {
    passed += text[offset] === '\t' ? 8 - (passed % 8) : 1;
  }
  return positionIn(script, offset);
}
