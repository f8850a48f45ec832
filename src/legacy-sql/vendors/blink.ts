import { translateCache } from './lookup-cache.js';
import { type Vendor, readCharacter, translateParallelism } from './vendor.js';

export const blinkPostgres: Vendor = {
  connector: 'database',
  translate(table) {
    const { name, keyed, options } = table;
    options.require('dburl', 'url');
    options.rename('tablename', 'table-name');
    options.rename('username', 'username');
    options.rename('password', 'password');
    const versions = ['version', 'connector.version'].flatMap((key) => {
      const version = options.text(key)?.trim();
      if (version !== undefined && !/^\d+(\.\d+){0,2}$/.test(version))
        options.refuse(key, 'must be a version such as 9.5.');
      return version ?? [];
    });
    const [major, minor = 0] = (versions[0] ?? '9.5').split('.').map(Number);
    const mode = options.choice('updateMode', ['upsert', 'append']);
    if (mode !== 'append' && keyed && (major < 9 || (major === 9 && minor < 5))) {
      options.set('sink.upsert-method', 'update-insert', 'version');
    }
    if (mode !== 'append' && !keyed) {
      const cause = mode ? "has updateMode = 'upsert'" : 'has no updateMode, so it upserts';
      const message = `The sink ${name} ${cause}, which needs a PRIMARY KEY or a UNIQUE INDEX. Add one, or set updateMode = 'append'.`;
      options.reportOnUse('whenWritten', 'updateMode', message);
    }
    const lookups = options.choice('mode', ['async', 'sync']) ?? (mode ? 'sync' : 'async');
    translateCache(table, '3600000 ms', lookups === 'async');
    translateParallelism(table);
    return { keyless: mode === 'append', unindexedLookup: 'error' };
  },
};

export const blinkCsv: Vendor = {
  connector: 'filesystem',
  translate(table) {
    const { options } = table;
    const header = options.flag('firstLineAsHeader');
    const format = header ? 'csv-with-header' : 'csv';
    options.require('path', 'path');
    options.set('format', format, 'firstLineAsHeader');
    options.set(`${format}.field-delimiter`, readCharacter(options, 'fieldDelim'), 'fieldDelim');
    options.set(`${format}.quote-character`, readCharacter(options, 'quoteCharacter'), 'quoteCharacter');
    if (options.flag('emptyColumnAsNull')) options.set(`${format}.null-literal`, '', 'emptyColumnAsNull');
    if (options.choice('commentsPrefix', ['#'])) options.set(`${format}.allow-comments`, 'true', 'commentsPrefix');
    options.choice('charset', ['UTF-8', 'UTF8']);
    options.choice('updateMode', ['append']);
    if (!/^((\\r|\r)?(\\n|\n))?$/.test(options.text('lineDelim') ?? ''))
      options.refuse('lineDelim', 'must be a line break.');
    options.ignore(
      ['writeMode', 'override'],
      'a sink adds files to the folder at its path, unless it is an INSERT OVERWRITE.',
    );
    options.ignore('timeZone', 'a TIMESTAMP is read and written as it stands.');
    options.ignore('enumerateNestedFiles', 'the folders below the path are always read.');
    if (header) {
      const message = 'A CSV file cannot be written with a header. Remove firstLineAsHeader.';
      options.reportOnUse('whenWritten', 'firstLineAsHeader', message);
    }
    translateParallelism(table);
    return {};
  },
};
