import { readFileSync } from 'node:fs';
import type * as Libxml from 'libxml2-wasm';
import { type Diagnostic, errorAt, InputError } from '../diagnostics/errors.js';
import { packageFile } from '../toolchain/package-file.js';
import { markupMistake } from './markup-mistakes.js';

// The bundler would move a static import to the top of the bundle, and JSON jobs would then load the WebAssembly too.
const { ParseOption, XmlBufferInputProvider, XmlDocument, XmlLibError, xmlRegisterInputProvider, XsdValidator } =
  await import('libxml2-wasm');

// This is the one file that libxml2 can open, so no document can make it read another.
const typesFile = 'job-types.xsd';
xmlRegisterInputProvider(new XmlBufferInputProvider({ [typesFile]: readFileSync(packageFile(`schema/${typesFile}`)) }));

// HUGE turns off libxml2's own limits. We apply ours instead.
const option = ParseOption.XML_PARSE_NO_XXE | ParseOption.XML_PARSE_BIG_LINES | ParseOption.XML_PARSE_HUGE;
const validators = new Map<string, { schema: Libxml.XmlDocument; validator: Libxml.XsdValidator }>();

const ampersandProblem = /^(xmlParseEntityRef|EntityRef|Entity ')/;
const advice: readonly (readonly [RegExp, string])[] = [
  [ampersandProblem, 'Write "&" as &amp;, or put the text in <![CDATA[ ]]>.'],
  [/^StartTag: invalid element name/, 'Write "<" as &lt;, or put the text in <![CDATA[ ]]>.'],
  [/^Unescaped '<'/, 'Write "<" as &lt;.'],
  [/^XML or text declaration not at start|^XML declaration allowed only/, 'A file holds one job, with <?xml first.'],
  [/^Double hyphen within comment/, 'An XML comment cannot hold "--". To switch an operate off, give it when="false".'],
  [/^AttValue: " or ' expected/, 'Put the value in straight quotes.'],
];

function diagnosticsFrom(error: unknown, file: string, describe: (message: string) => string): Diagnostic[] {
  if (!(error instanceof XmlLibError) || error.details.length === 0) throw error;
  return error.details
    .filter(({ level }) => level > 1)
    .map(({ message, line, col }) =>
      // Only the first line is used. The others quote the file, which may hold a password.
      errorAt(describe(message.split('\n')[0]), { file, line: Math.max(line, 1), column: Math.max(col, 1) }),
    );
}

function parse(xml: string, file: string): Libxml.XmlDocument {
  try {
    return XmlDocument.fromBuffer(Buffer.from(xml), { option });
  } catch (error) {
    const all = diagnosticsFrom(error, file, (message) => {
      const hint = advice.find(([pattern]) => pattern.test(message))?.[1] ?? '';
      return `This is not well-formed XML: ${message.replace(/:?\s*(<!--.*)?$/, '')}. ${hint}`.trim();
    });
    // Only after a bare ampersand can the parser recover. After any other mistake, its further errors are misleading.
    const lost = all.findIndex(({ message }) => !message.includes('&amp;'));
    if (lost < 0) throw new InputError(all);
    const cause = markupMistake(xml, file);
    const comesFirst = cause && Number(cause.position?.line) <= Number(all[lost].position?.line);
    throw new InputError([...all.slice(0, lost), comesFirst ? cause : all[lost]]);
  }
}

function validatorOf(schemaFile: string): Libxml.XsdValidator {
  let entry = validators.get(schemaFile);
  if (!entry) {
    const schema = XmlDocument.fromBuffer(readFileSync(schemaFile));
    validators.set(schemaFile, (entry = { schema, validator: XsdValidator.fromDoc(schema) }));
  }
  return entry.validator;
}

/** Throws unless the XML is well-formed. Then calls `use` with a function that gives an XSD's complaints about it. */
export function withXmlDocument<T>(
  xml: string,
  file: string,
  use: (validate: (schemaFile: string) => Diagnostic[]) => T,
): T {
  const document = parse(xml, file);
  try {
    return use((schemaFile) => {
      const validator = validatorOf(schemaFile);
      try {
        validator.validate(document);
        return [];
      } catch (error) {
        return diagnosticsFrom(error, file, (message) => message.replace(/\{http[^}]*\}/g, ''));
      }
    });
  } catch (error) {
    const cause = markupMistake(xml, file);
    throw cause ? new InputError([cause]) : error;
  } finally {
    document.dispose();
  }
}
