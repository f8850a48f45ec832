import type { LoadOptions } from '../../index.js';
import type { OutputOptions } from '../output/output.js';

/** `-c`, `-e` and `-D`, as commander names them. */
export interface ConfigOptions extends OutputOptions {
  readonly config?: readonly string[];
  readonly env?: string;
  readonly define?: Readonly<Record<string, string>>;
}

export function propertySources({ config, env, define }: ConfigOptions): Omit<LoadOptions, 'params'> {
  return { configFiles: config, environment: env, properties: define };
}

export interface JobOptions extends ConfigOptions {
  readonly param?: Readonly<Record<string, string>>;
  readonly engine?: 'auto' | 'direct' | 'flink';
  readonly untilCaughtUp?: boolean;
  readonly fresh?: boolean;
}
