import { type ParseError, applyEdits, modify, parse } from 'jsonc-parser';
import type { ProjectFile } from './project-file.js';
import { catalogName, schemaAddresses, schemaFolder } from './schema-files.js';

/** A JSON file of VS Code in which the list `key` has `item`. The user's settings and comments stay. */
function vsCodeFile(name: string, key: string, item: string): ProjectFile {
  return {
    path: `.vscode/${name}`,
    text: `${JSON.stringify({ [key]: [item] }, null, 2)}\n`,
    advice: `Add "${item}" to its list "${key}".`,
    update(present) {
      const errors: ParseError[] = [];
      const settings: unknown = parse(present, errors, { allowTrailingComma: true, allowEmptyContent: true }) ?? {};
      if (errors.length > 0 || typeof settings !== 'object' || Array.isArray(settings)) return undefined;
      const list = (settings as Record<string, unknown>)[key];
      if (list !== undefined && !Array.isArray(list)) return undefined;
      if (list?.includes(item)) return present;
      const options = { formattingOptions: { insertSpaces: true, tabSize: 2 } };
      return applyEdits(present, modify(present, [key, -1], item, options));
    },
  };
}

function intelliJFile(): ProjectFile {
  const component = '<component name="ProjectResources">';
  function withResources(present: string): string | undefined {
    const lines = schemaAddresses
      .filter(({ address }) => !present.includes(`url="${address}"`))
      .map(
        ({ address, name }) => `\n    <resource url="${address}" location="$PROJECT_DIR$/${schemaFolder}/${name}" />`,
      )
      .join('');
    if (present.includes(component)) return present.replace(component, () => component + lines);
    if (present.includes('"ProjectResources"') || !present.includes('</project>')) return undefined;
    return present.replace('</project>', () => `  ${component}${lines}\n  </component>\n</project>`);
  }
  return {
    path: '.idea/misc.xml',
    text: withResources('<?xml version="1.0" encoding="UTF-8"?>\n<project version="4">\n</project>\n') ?? '',
    update: withResources,
    advice: `Map the namespaces to ${schemaFolder}/ in Settings, Languages & Frameworks, Schemas and DTDs.`,
  };
}

function gitIgnore(): ProjectFile {
  const text = '# Checkpoints, savepoints, logs and keys of jobs-launch\n.jobs-launch/\n';
  return {
    path: '.gitignore',
    text,
    update: (present) =>
      /^\/?\.jobs-launch\/?\s*$/m.test(present) ? present : present.replace(/[^\n]$/, '$&\n') + text,
    advice: 'Add the line .jobs-launch/ to it.',
  };
}

/** The files that give VS Code and IntelliJ IDEA offline completion for jobs, and keep state out of git. */
export function editorFiles(): ProjectFile[] {
  return [
    vsCodeFile('settings.json', 'xml.catalogs', `${schemaFolder}/${catalogName}`),
    vsCodeFile('extensions.json', 'recommendations', 'redhat.vscode-xml'),
    intelliJFile(),
    gitIgnore(),
  ];
}
