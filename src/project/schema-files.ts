import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { environmentsBeside } from '../config/config-files.js';
import type { Config } from '../config/config.js';
import { type ConfigSources, loadConfig } from '../config/load-config.js';
import { namespacePrefix, rootNames } from '../job/roots.js';
import { markup } from '../text/markup.js';
import { withUnixLineEnds } from '../text/text-file.js';
import { packageFile } from '../toolchain/package-file.js';
import type { ProjectFile } from './project-file.js';

export const schemaFolder = 'schema';
export const catalogName = 'catalog.xml';

const mark = '<!-- Written by `jobs-launch schema`, which replaces it. -->';

/** Each namespace, and the URL that files of flink-jobs and Clink give for its schema, with our file for both. */
export const schemaAddresses = rootNames.flatMap((root) =>
  ['', '.xsd'].map((ending) => ({ address: namespacePrefix + root + ending, name: `${root}.xsd` })),
);

export interface DatasourceNames {
  readonly names: readonly string[];
  /** Whether names outside this list are valid datasources too. */
  readonly open: boolean;
}

/** The datasources of the environment that `sources` selects, or else of all environments. */
export function datasourceNamesOf(base: Config, sources: ConfigSources): DatasourceNames {
  const others = sources.environment ? [] : environmentsBeside(base.files.slice(0, 1));
  const configs = [base, ...others.map((environment) => loadConfig({ ...sources, environment }))];
  return {
    names: [...new Set(configs.flatMap(({ datasourceNames }) => datasourceNames))],
    open: configs.some(({ takesAnyDatasource }) => takesAnyDatasource),
  };
}

function withDatasources(types: string, { names, open }: DatasourceNames): string {
  if (names.length === 0) return types;
  const { source } = markup`
  <xs:simpleType name="Datasource">
    <xs:restriction base="xs:token">${names.map((name) => markup`\n      <xs:enumeration value="${name}"/>`)}
    </xs:restriction>
  </xs:simpleType>
${
  open &&
  markup`
  <xs:simpleType name="AnyDatasource">
    <xs:union memberTypes="Datasource Name"/>
  </xs:simpleType>
`
}</xs:schema>`;
  return types
    .replace(/(<xs:attribute name="(?:dataSource|from|to)" type=")[^"]+/g, open ? '$1AnyDatasource' : '$1Datasource')
    .replace('</xs:schema>', () => source);
}

function catalog(): string {
  const entries = schemaAddresses.map(
    ({ address, name }) => markup`
  <uri name="${address}" uri="${name}"/>
  <system systemId="${address}" uri="${name}"/>`,
  );
  return markup`<?xml version="1.0" encoding="UTF-8"?>
<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">${entries}
</catalog>
`.source;
}

/** The XSDs and their XML catalog. They replace only files that we wrote, and copies of the package's own. */
export function schemaFiles(folder: string, datasources: DatasourceNames): ProjectFile[] {
  function schemaFile(name: string, original: string): ProjectFile {
    const content = name === 'job-types.xsd' ? withDatasources(original, datasources) : original;
    const text = content.replace('?>\n', () => `?>\n${mark}\n`);
    return {
      path: join(folder, name),
      text,
      update: (present) => (present.includes(mark) || withUnixLineEnds(present) === original ? text : undefined),
      advice: 'It is not one that jobs-launch wrote. Move it away, and run `jobs-launch schema`.',
    };
  }
  const shipped = [...rootNames, 'no-namespace', 'job-types'].map((stem) =>
    schemaFile(`${stem}.xsd`, withUnixLineEnds(readFileSync(packageFile(`schema/${stem}.xsd`), 'utf8'))),
  );
  return [...shipped, schemaFile(catalogName, catalog())];
}
