import { describeSyncCases } from '../../support/sync/sync-cases.js';

describeSyncCases('direct');
