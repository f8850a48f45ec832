import { type Diagnostic, hasErrors, InputError, messageOf } from '../diagnostics/errors.js';
import { locator, readUserFile, withUnixLineEnds } from '../text/text-file.js';
import { elementMistakes } from './element-checks.js';
import { jobGrammar } from './grammar.js';
import type { Job } from './job.js';
import type { JobElement } from './job-element.js';
import { decodeJobFile, type JobText, selfContainedXml } from './job-text.js';
import { schemaFileOf } from './roots.js';
import { isScriptFile, scriptJob } from './script-job.js';
import { typedJob } from './typed-job.js';
import { parseElements } from './xml-elements.js';

export interface JobReading {
  /** If there are errors, this job must not run. It can only be checked for more errors. */
  readonly job: Job;
  readonly source: JobText;
  readonly diagnostics: Diagnostic[];
  /** For XML: its text, its XSD, and whether libxml2 finds it valid. */
  readonly xml?: { readonly text: string; readonly schemaFile: string; readonly valid: boolean };
}

interface Elements extends Pick<JobReading, 'xml'> {
  readonly root: JobElement;
  readonly mistakes: Diagnostic[];
}

/** Whether this is JSON arguments themselves, not the name of a file. */
export function isJsonText(fileOrJsonText: string): boolean {
  return /^\s*\{/.test(fileOrJsonText) && !/\.(json|xml|sql)$/i.test(fileOrJsonText);
}

export function inFileOrder(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  return diagnostics.toSorted(({ position: a }, { position: b }) =>
    a && b
      ? Number(a.file > b.file) - Number(a.file < b.file) || a.line - b.line || a.column - b.column
      : Number(!b) - Number(!a),
  );
}

async function xmlElements(source: JobText): Promise<Elements> {
  const { withXmlDocument } = await import('./libxml.js');
  const text = selfContainedXml(source);
  return withXmlDocument(text, source.file, (validate) => {
    let root;
    try {
      root = parseElements(text, source.file);
    } catch (error) {
      throw new InputError(`Cannot read this XML: ${messageOf(error)}`, { file: source.file, line: 1, column: 1 });
    }
    const schemaFile = schemaFileOf(root);
    const complaints = validate(schemaFile);
    const xml = { text, schemaFile, valid: complaints.length === 0 };
    if (xml.valid) return { root, mistakes: [], xml };
    const explained = elementMistakes(root, jobGrammar());
    const isExplained = explained.length > 0 || hasErrors(typedJob(root).diagnostics);
    return { root, mistakes: isExplained ? explained : complaints, xml };
  });
}

async function jsonElements(source: JobText): Promise<Elements> {
  const { parseJsonElements } = await import('./json-elements.js');
  const { root, mistakes } = parseJsonElements(source);
  return { root, mistakes: [...mistakes, ...elementMistakes(root, jobGrammar())] };
}

function textOf(fileOrJsonText: string): JobText {
  return isJsonText(fileOrJsonText)
    ? { file: '<arguments>', text: withUnixLineEnds(fileOrJsonText.replace(/^\ufeff/, '')), warnings: [] }
    : decodeJobFile(readUserFile(fileOrJsonText), fileOrJsonText);
}

/** Reads as much of a job as it can. It throws only where there is no job to read. */
export async function readJob(given: string | JobText): Promise<JobReading> {
  const source = typeof given === 'string' ? textOf(given) : given;
  if (isScriptFile(source.file)) return { job: scriptJob(source), source, diagnostics: [...source.warnings] };
  const start = source.text.search(/\S|$/);
  if (!/^[<{/]/.test(source.text.charAt(start))) {
    const found = start < source.text.length ? `"${source.text[start]}"` : 'an empty file';
    const problem = `Expected a job, as XML that starts with "<" or JSON that starts with "{", found ${found}.`;
    throw new InputError(problem, locator(source.file, source.text)(start));
  }
  const { root, mistakes, xml } = await (source.text[start] === '<' ? xmlElements(source) : jsonElements(source));
  const { job, diagnostics } = typedJob(root);
  return { job, source, diagnostics: inFileOrder([...source.warnings, ...mistakes, ...diagnostics]), xml };
}

/** Reads an XML or JSON job file, or JSON arguments. Throws an InputError that holds all of their mistakes. */
export async function loadJob(fileOrJsonText: string): Promise<{ job: Job; warnings: Diagnostic[] }> {
  const { job, diagnostics } = await readJob(fileOrJsonText);
  if (hasErrors(diagnostics)) throw new InputError(diagnostics);
  return { job, warnings: diagnostics };
}
