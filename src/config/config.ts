import type { Diagnostic, Position } from '../diagnostics/errors.js';
import type { Options } from '../sql/option-list.js';

export interface Datasource {
  readonly name: string;
  /** Connector options as Flink knows them, with placeholders resolved. */
  readonly options: Options;
}

/** Knows the secrets of one launch, and takes them out of text. */
export interface Secrets {
  /** Learns the secrets among these options, those inside URLs and JAAS strings too. */
  learn(options: Options): void;
  redact(text: string): string;
  /** Every form of every secret, for another process of ours that must mask them too. */
  known(): string[];
}

/** The merged properties of one environment. A value's placeholders are resolved when it is asked for. */
export interface Config {
  /** The folder that relative paths in properties start from. */
  readonly directory: string;
  /** The files that were read, in rising priority. */
  readonly files: readonly string[];
  /** Warnings about the files, such as a misspelt key. */
  readonly warnings: readonly Diagnostic[];
  readonly secrets: Secrets;
  /** The value or built-in default of one of our own keys, under any of its names. `-` and `_` are the same. */
  get(key: string): string | undefined;
  /** Whether the value of `key` comes from the user, not from the built-in defaults. */
  isSet(key: string): boolean;
  /** Where the user set `key`, if that was in a file. */
  positionOf(key: string): Position | undefined;
  /** Every value whose key starts with `prefix`, by the rest of its key. */
  withPrefix(prefix: string): Options;
  /** The datasources that are defined by name, in the order written. */
  readonly datasourceNames: readonly string[];
  /** Whether `auto.datasource.*` makes a datasource of any other name. */
  readonly takesAnyDatasource: boolean;
  /** Throws an InputError at `usedAt` for a name that is unknown. */
  datasource(name: string, usedAt?: Position): Datasource;
  /** The settings that go to Flink: `table.*`, `execution.*`, `state.*`, `pipeline.*` and `parallelism.*`. */
  flinkSettings(): Options;
}
