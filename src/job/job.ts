import type { Position } from '../diagnostics/errors.js';
import type { Params } from '../sql/params.js';
import type { Script } from '../text/script.js';

export type RuntimeMode = 'BATCH' | 'STREAMING' | 'AUTOMATIC';
export type JdbcMethod = 'execute' | 'executeUpdate' | 'executeLargeUpdate' | 'get' | 'select';
export type Strategy = 'both' | 'from' | 'to';

interface OperateBase {
  readonly position: Position;
  readonly saveAs?: string;
  /** A condition over params. The operate is skipped when it is false. */
  readonly when?: string;
}

export interface BshOperate extends OperateBase {
  readonly kind: 'Bsh';
  readonly vars: readonly { readonly name: string; readonly value?: string }[];
  readonly java: Script;
}

export interface ExecuteSqlOperate extends OperateBase {
  readonly kind: 'ExecuteSql';
  readonly dataSource?: string;
  readonly dataSourceFilter?: string;
  readonly catalog?: string;
  readonly script: Script;
}

export interface SqlQueryOperate extends OperateBase {
  readonly kind: 'SqlQuery';
  readonly catalog?: string;
  readonly script: Script;
}

export interface JdbcOperate extends OperateBase {
  readonly kind: 'Jdbc';
  readonly dataSource: string;
  readonly method?: JdbcMethod;
  readonly resultClass?: string;
  readonly script: Script;
}

/** A `<column>` or `<complex-column>` of a DataSync. */
export interface DeclaredColumn {
  readonly position: Position;
  readonly fromName?: string;
  readonly fromType?: string;
  readonly toName?: string;
  readonly toType?: string;
  readonly strategy?: Strategy;
  readonly script?: Script;
}

export interface DataSyncOperate extends OperateBase {
  readonly kind: 'DataSync';
  readonly from: string;
  readonly to: string;
  /** One name or several split by commas, each with an optional schema. */
  readonly table: string;
  readonly topic?: string;
  readonly primaryKey?: string;
  readonly timestamp?: string;
  readonly smart?: boolean;
  readonly fromConfig?: Script;
  readonly toConfig?: Script;
  readonly columns: readonly DeclaredColumn[];
}

export interface CreateTableOperate extends OperateBase {
  readonly kind: 'CreateTable';
  readonly dataSource: string;
  readonly dataSourceFilter?: string;
  readonly tableName: string;
  readonly bindTableName?: string;
  readonly primaryKey?: string;
  readonly smart?: boolean;
  readonly catalog?: string;
  readonly columns: readonly { readonly name: string; readonly type: string; readonly position: Position }[];
}

export type Operate =
  BshOperate | ExecuteSqlOperate | SqlQueryOperate | JdbcOperate | DataSyncOperate | CreateTableOperate;

export interface JobOptions {
  readonly classpaths?: readonly string[];
  readonly parallelism?: number;
  readonly fromSavepoint?: string;
  readonly allowNonRestoredState?: boolean;
}

/** A job file, validated and typed. */
export interface Job {
  /** The root element's position, which names the file. */
  readonly position: Position;
  readonly jar?: string;
  readonly mainClass?: string;
  readonly serviceName?: string;
  readonly runtimeMode?: RuntimeMode;
  readonly allwaysNewJob?: boolean;
  readonly configuration: Readonly<Record<string, string>>;
  readonly options: JobOptions;
  readonly params: Params;
  readonly operates: readonly Operate[];
}
