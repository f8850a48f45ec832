import type { Connector } from './connector.js';

/** The format that an older script's `firstLineAsHeader` becomes. */
export const csvHeaderFormat: Connector = { mentions: /'csv-with-header'/, bundles: () => [{ module: 'csv-header' }] };
