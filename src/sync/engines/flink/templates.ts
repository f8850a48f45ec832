import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type Handlebars from 'handlebars';
import { packageFile } from '../../../toolchain/package-file.js';

/** What each template in resources/templates takes. Every text is SQL already: names are quoted, literals escaped. */
export interface Views {
  'create-function': { readonly name: string; readonly className: string };
  'create-table': {
    readonly name: string;
    readonly temporary: boolean;
    readonly columns: readonly { readonly name: string; readonly definition: string }[];
    readonly primaryKey: string;
    readonly options: readonly { readonly key: string; readonly value: string }[];
  };
  insert: {
    readonly source: string;
    readonly target: string;
    readonly columns: readonly {
      readonly name: string;
      readonly value: string;
      readonly function?: string;
      readonly condition?: string;
    }[];
  };
}

const compiled = new Map<string, Handlebars.TemplateDelegate>();

export function render<Name extends keyof Views>(name: Name, view: Views[Name]): string {
  let template = compiled.get(name);
  if (!template) {
    // Handlebars is loaded here, so that only a command that renders a sync pays for it.
    const handlebars = createRequire(import.meta.url)('handlebars') as typeof Handlebars;
    const text = readFileSync(packageFile(`resources/templates/${name}.sql.hbs`), 'utf8');
    compiled.set(name, (template = handlebars.compile(text, { noEscape: true })));
  }
  return template(view).trimEnd();
}
