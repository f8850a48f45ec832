import { InputError } from '../diagnostics/errors.js';
import { didYouMean } from '../diagnostics/near-miss.js';
import { packageFile } from '../toolchain/package-file.js';
import type { JobElement } from './job-element.js';

export const rootNames = ['flink-jobs', 'clink'];
export const namespacePrefix = 'http://www.10mg.cn/schema/';

/** The path of the XSD for a document with this root. */
export function schemaFileOf({ name, namespace, label, position }: JobElement): string {
  if (!rootNames.includes(name)) {
    const problem = `Expected <flink-jobs> or <clink> as the root, found ${label}.`;
    throw new InputError(problem + didYouMean(name, rootNames), position);
  }
  if (namespace && namespace !== namespacePrefix + name) {
    throw new InputError(`Expected ${label} in the namespace ${namespacePrefix + name}, found ${namespace}.`, position);
  }
  return packageFile(`schema/${namespace ? name : 'no-namespace'}.xsd`);
}
