import assert from 'node:assert/strict';
import { addressesIn, checkReachable } from '../../../src/net/address-check.js';

describe('the addresses of a datasource', () => {
  it('are not taken from the login or the parameters of a URL', () => {
    assert.deepEqual(addressesIn('jdbc:mysql://root:1234@127.0.0.1:9030,[::1]:9031/db?serverTimezone=GMT+8:00'), [
      { host: '127.0.0.1', port: 9030 },
      { host: '::1', port: 9031 },
    ]);
  });

  it('are refused with a port that cannot be', () =>
    assert.rejects(
      checkReachable({ name: 'a' }, addressesIn('127.0.0.1:90300')),
      /^InputError: .*127.0.0.1:90300, but ports/,
    ));
});
