import { rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { type Diagnostic, errorAt, messageOf, RunError } from '../diagnostics/errors.js';

interface Validator {
  validateXML(xml: string, schemaFile: string): Promise<unknown>;
}

// Named through a constant, so that the project compiles where this optional dependency is missing.
const packageName: string = 'xsd-schema-validator';

async function loadValidator(): Promise<Validator> {
  try {
    return ((await import(packageName)) as { default: Validator }).default;
  } catch (cause) {
    const problem = `--xerces needs the optional package ${packageName}, which npm leaves out where there is no JDK.`;
    throw new RunError(`${problem} Install a JDK, then install jobs-launch again.`, { cause });
  }
}

async function ask(validator: Validator, xml: string, schemaFile: string): Promise<RegExpExecArray[]> {
  try {
    await validator.validateXML(xml, schemaFile);
    return [];
  } catch (cause) {
    // The package joins messages that arrive together, so they are told apart by their form.
    const output = (cause as { messages?: string[] }).messages?.join('') ?? '';
    const complaints = [...output.matchAll(/\[(?:warning|error|fatal)\] (.*?) \((\d+):(\d+)\)(?=\[|$)/g)];
    if (complaints.length === 0) throw cause;
    return complaints;
  }
}

/**
 * The package ships a class compiled for a newer Java than ours. Its install script removes the class, but npm does not
 * always run such scripts. Once the class is gone, the package compiles a new one.
 */
function removeShippedClass(): Promise<void> {
  return rm(createRequire(import.meta.url).resolve(`${packageName}/support/XMLValidator.class`));
}

/** Validates a document with Xerces, which Java IDEs use. It starts a JVM. */
export async function xercesComplaints(xml: string, schemaFile: string, file: string): Promise<Diagnostic[]> {
  const validator = await loadValidator();
  let complaints: RegExpExecArray[];
  try {
    complaints = await ask(validator, xml, schemaFile).catch(async (error: unknown) => {
      if (!(error as { result?: string }).result) throw error;
      await removeShippedClass();
      return ask(validator, xml, schemaFile);
    });
  } catch (cause) {
    throw new RunError(`--xerces needs a working JDK, in JAVA_HOME or on the PATH: ${messageOf(cause)}`, { cause });
  }
  return complaints.map(([, message, line, column]) =>
    errorAt(`Xerces: ${message}`, { file, line: Number(line), column: Number(column) }),
  );
}
