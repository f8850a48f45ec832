import type { TablePlace } from '../../databases/dialects.js';

/** Names a sync in what it stores, which lies in the schema of its target table. */
export interface SyncIdentity extends TablePlace {
  readonly groupId: string;
}
