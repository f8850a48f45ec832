/** How one column of a sync gets its value. The texts are for people, and their wording may change. */
export interface ColumnPlan {
  readonly column: string;
  readonly source: string;
  readonly encoding: string;
  readonly evidence: string;
  readonly conversion: string;
  readonly targetType: string;
  readonly doubt?: string;
}

/** One thing that a launch would do. More kinds may come. */
export type StepPlan =
  | { readonly kind: 'flink'; readonly sql: string }
  | {
      readonly kind: 'database';
      readonly datasource: string;
      readonly sql: string;
      readonly values: readonly unknown[];
    }
  | { readonly kind: 'script'; readonly java: string; readonly variables: Readonly<Record<string, unknown>> }
  | {
      readonly kind: 'sync';
      readonly name: string;
      readonly engine: 'direct' | 'flink';
      /** Why that engine was chosen. */
      readonly reason: string;
      /** A datasource, and the topics, pattern or table in it. */
      readonly source: { readonly datasource: string; readonly name: string };
      readonly target: { readonly datasource: string; readonly name: string };
      readonly columns: readonly ColumnPlan[];
      /** The SQL that the Flink engine would run for this sync. Empty if that engine cannot run it. */
      readonly statements: readonly string[];
    }
  | { readonly kind: 'program'; readonly jar: string; readonly mainClass?: string; readonly args: readonly string[] }
  | { readonly kind: 'service'; readonly module: string };

export interface OperatePlan {
  /** `ExecuteSql`, `SqlQuery`, `Jdbc`, `Bsh`, `DataSync` or `CreateTable`; or else `Program` or `Service`. */
  readonly type: string;
  readonly line: number;
  readonly column: number;
  readonly saveAs?: string;
  /** A `deferred` operate needs a param or a table from an earlier operate, so it has no steps yet. */
  readonly status: 'planned' | 'skipped' | 'deferred';
  /** Why it is skipped or deferred. */
  readonly reason?: string;
  readonly steps: readonly StepPlan[];
  readonly warnings: readonly string[];
}

/** What a launch would do, with secrets masked. `plan --json` prints it. */
export interface JobPlan {
  readonly file: string;
  /** The settings that Flink's session starts with. */
  readonly settings: Readonly<Record<string, string>>;
  readonly operates: readonly OperatePlan[];
}
