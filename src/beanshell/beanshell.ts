import type { Diagnostic } from '../diagnostics/errors.js';
import type { Reporter } from '../diagnostics/reporter.js';
import type { ParamValue, Params } from '../sql/params.js';
import type { Script } from '../text/script.js';

/** Real BeanShell in a small JVM of its own. Each script gets a new interpreter. */
export interface BeanShell {
  /** The script's syntax errors and its use of `env`, at their places in the job file. It runs nothing. */
  check(script: Script, variableNames?: readonly string[]): Promise<Diagnostic[]>;
  /**
   * The value that the script returns, or that of its last statement. Throws a RunError at the line that failed, and for
   * a result that no param can hold, unless `discardResult` says that nobody wants it.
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
  /** Gives up starting. */
  readonly signal?: AbortSignal;
}
