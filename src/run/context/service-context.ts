/**
 * What the default export of a module in `services/` is called with.
 *
 * @example
 * export default async function ({ params, run }) {
 *   for (const table of params.tables.split(',')) {
 *     await run({ type: 'DataSync', from: 'kafka', to: 'shop', table });
 *   }
 * }
 */
export interface ServiceContext {
  /** The job's params, and what its operates saved. */
  readonly params: Readonly<Record<string, unknown>>;
  /** The Flink settings of the properties, overridden by the job's `configuration`. */
  readonly configuration: Readonly<Record<string, string>>;
  /** Aborts when the launch is asked to stop, or something in it fails. */
  readonly signal: AbortSignal;
  /**
   * Runs Flink SQL in the job's session, as `<execute-sql>` would, with the params for its `:name`s. A query returns
   * its rows as objects, and an INSERT returns the id of its Flink job.
   */
  sql(script: string, options?: { readonly dataSource?: string }): Promise<unknown>;
  /** Checks and runs operates, written as in a JSON job. Returns the params, with all that the operates saved. */
  run(...operates: readonly object[]): Promise<Readonly<Record<string, unknown>>>;
}
