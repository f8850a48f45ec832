import { readFileSync } from 'node:fs';
import { withUnixLineEnds } from '../text/text-file.js';
import { packageFile } from '../toolchain/package-file.js';
import type { JobElement } from './job-element.js';
import { parseElements } from './xml-elements.js';

export interface AttributeRule {
  readonly required: boolean;
  /** The only values that it takes, if they are fixed. */
  readonly values?: readonly string[];
  /** Whether it also takes them in other letter cases. */
  readonly anyCase: boolean;
}

/** What the XSD allows in an element. */
export interface ElementRule {
  readonly attributes: ReadonlyMap<string, AttributeRule>;
  readonly children: ReadonlyMap<string, ElementRule>;
  readonly hasText: boolean;
}

function readGrammar(): ElementRule {
  const file = packageFile('schema/job-types.xsd');
  const schema = parseElements(withUnixLineEnds(readFileSync(file, 'utf8')), file);
  const valueOf = (element: JobElement, name: string): string => element.attributes.get(name)?.value ?? '';

  function definition(kind: string, name: string): JobElement | undefined {
    return schema.children.find((child) => child.name === kind && valueOf(child, 'name') === name);
  }

  function declarations(parent: JobElement | undefined, kind: string): JobElement[] {
    return (parent?.children ?? []).flatMap((child) => {
      if (child.name === kind) return [child];
      const isReference = child.name === 'attributeGroup';
      return declarations(isReference ? definition(child.name, valueOf(child, 'ref')) : child, kind);
    });
  }

  function attributeRule(attribute: JobElement): AttributeRule {
    const type = valueOf(attribute, 'type');
    // A union has two members: the values that an IDE offers, and a pattern for their other spellings.
    const [union] = declarations(definition('simpleType', type), 'union');
    const listing = definition('simpleType', union ? valueOf(union, 'memberTypes').split(' ')[0] : type);
    const listed = declarations(listing, 'enumeration').map((item) => valueOf(item, 'value'));
    const values = type === 'xs:boolean' ? ['true', 'false', '1', '0'] : listed;
    return {
      required: valueOf(attribute, 'use') === 'required',
      values: values.length > 0 ? values : undefined,
      anyCase: union !== undefined,
    };
  }

  function elementRule(typeName: string): ElementRule {
    const type = definition('complexType', typeName);
    const children = declarations(type, 'element');
    return {
      attributes: new Map(declarations(type, 'attribute').map((each) => [valueOf(each, 'name'), attributeRule(each)])),
      children: new Map(children.map((each) => [valueOf(each, 'name'), elementRule(valueOf(each, 'type'))])),
      hasText: children.length === 0,
    };
  }

  return elementRule('Job');
}

let rootRule: ElementRule | undefined;

/** The rule of the root element, read from the XSD so that the format is written down once. */
export function jobGrammar(): ElementRule {
  return (rootRule ??= readGrammar());
}
