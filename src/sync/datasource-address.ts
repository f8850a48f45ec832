import type { Datasource } from '../config/config.js';
import { digest } from '../text/digest.js';
import type { SyncPlan } from './sync-plan.js';

/** Where a datasource points, without a login before `@` or parameters after `?`. Stored names are made from it. */
export function addressOf({ options }: Datasource): string {
  const address = options.url ?? options['jdbc-url'] ?? options['properties.bootstrap.servers'] ?? options.path ?? '';
  return address.split('?')[0].split('@').at(-1) ?? '';
}

/** A hash that differs for tables of the same name in different databases. It holds no secret. */
export function targetDigest({ target: { datasource, table } }: SyncPlan): string {
  const identity = [addressOf(datasource), table?.schema, table?.name];
  return digest(JSON.stringify(identity), 8);
}
