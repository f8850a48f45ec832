import { cdcConnectors } from './cdc.js';
import type { Connector } from './connector.js';
import { stockConnectors } from './stock.js';
import { ownConnectors } from './own.js';
import { systemConnectors } from './systems.js';

/** In their order on the classpath: the drivers that we have tested come before those that others bring along. */
export const connectors: readonly Connector[] = [
  ...stockConnectors,
  ...cdcConnectors,
  ...ownConnectors,
  ...systemConnectors,
  // A legacy script's `firstLineAsHeader` is translated to this format.
  { mentions: /'csv-with-header'/, bundles: () => [{ module: 'csv-header' }] },
];

export function namesOf(list: readonly Connector[], what: 'tables' | 'catalogs' | 'schemes'): string[] {
  return [...new Set(list.flatMap((connector) => connector[what] ?? []))];
}
