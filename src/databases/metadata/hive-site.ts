import { existsSync, readFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import type { Datasource } from '../../config/config.js';
import { InputError } from '../../diagnostics/errors.js';

/**
 * Reads `hive.metastore.uris` from the hive-site.xml in a Hive catalog's `hive-conf-dir`. Undefined if only Hadoop can
 * read it: the folder is on another file system, or the file includes other files or uses variables.
 */
export function metastoreUris({ name, options }: Datasource): string | undefined {
  const folder = options['hive-conf-dir']?.replace(/^file:(\/\/)?/, '');
  if (!folder || !isAbsolute(folder)) return undefined;
  const file = join(folder, 'hive-site.xml');
  if (!existsSync(file))
    throw new InputError(`The hive-conf-dir of "${name}" must hold hive-site.xml, but there is no ${file}.`);
  const text = readFileSync(file, 'utf8').replace(/<!--[^]*?-->/g, '');
  const property = text.split('</property>').findLast((part) => /<name>\s*hive\.metastore\.uris\s*<\/name>/.test(part));
  const uris = /<value>([^]*?)<\/value>/.exec(property ?? '')?.[1].trim();
  if (uris) return uris.includes('${') ? undefined : uris;
  if (/include|hive\.metastore\.uris/.test(text) && !property) return undefined;
  throw new InputError(`${file} must set hive.metastore.uris: Flink takes no embedded metastore.`);
}
