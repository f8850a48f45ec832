import type { ModuleBundle } from '../../toolchain/bundle.js';
import type { Connector } from './connector.js';
import { hologresOptionsFile } from './hologres-options.js';
import { jdbcBundle, postgresBundle } from './stock.js';

const databaseBundle: ModuleBundle = {
  module: 'database',
  includes: ['stores'],
  resources: { 'jobslaunch/hologres-options.properties': hologresOptionsFile },
};

/** The class of each bitmap function, by its name. */
export const bitmapFunctions: Readonly<Record<string, string>> = {
  RB_BUILD_AGG: 'jobslaunch.roaring.Bitmaps$BuildAgg',
  RB_OR_AGG: 'jobslaunch.roaring.Bitmaps$OrAgg',
  RB_CARDINALITY: 'jobslaunch.roaring.Bitmaps$Cardinality',
  RB_TO_ARRAY: 'jobslaunch.roaring.Bitmaps$ToArray',
};

export const bitmapMention = new RegExp(`\\b(${Object.keys(bitmapFunctions).join('|')})\\b`, 'i');

/** Our own lookup tables, sinks and functions. The URL of a `database` table selects its driver. */
export const ownConnectors: readonly Connector[] = [
  { tables: ['database'], bundles: () => [databaseBundle] },
  { tables: ['hologres'], bundles: () => [jdbcBundle, postgresBundle, databaseBundle] },
  { tables: ['cassandra'], bundles: () => [{ module: 'cassandra', includes: ['stores'] }] },
  { mentions: bitmapMention, bundles: () => [{ module: 'roaring' }] },
];
