import type { Bundle } from '../../toolchain/bundle.js';

/** The releases of Flink that we have jars for. */
export const releases = ['1.20', '2.2'] as const;
export type FlinkRelease = (typeof releases)[number];

/** Something that Flink's own distribution lacks, and that we fetch or build for the jobs that use it. */
export interface Connector {
  /** The values of a table's `connector` that select this connector. */
  readonly tables?: readonly string[];
  /** The values of a catalog's `type` that select it. */
  readonly catalogs?: readonly string[];
  /** The prefixes of the JDBC URLs that select it, such as `jdbc:postgresql:`. */
  readonly schemes?: readonly string[];
  /** Matches the statements that need it for another reason, such as a call of one of its functions. */
  readonly mentions?: RegExp;
  /** Its jars, in their order on the classpath. Undefined for a release that it does not run on. */
  bundles(release: FlinkRelease): readonly Bundle[] | undefined;
}

export function only120(...bundles: readonly Bundle[]): Connector['bundles'] {
  return (release) => (release === '1.20' ? bundles : undefined);
}
