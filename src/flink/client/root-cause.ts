import { FlinkError, type SqlPlace } from '../flink-engine.js';

interface Cause {
  readonly className: string;
  readonly message: string;
}

const heading = /^(?:Caused by: |<Exception on server side:\n)?((?:[\w$]+\.)+[\w$]+)(?:: ([^]*))?$/;
const classPrefix = /^(?:(?:[a-z][\w$]*\.)+[A-Z][\w$]*(?:Exception|Error): )+/;

/** The messages of wrapper exceptions. They, and all exceptions outside them, say nothing about the cause. */
const wrapper =
  /^(Failed to (execute|fetch|submit)|Recovery is suppressed|Job (execution )?failed|Could not (execute|start|run)|The main method caused|Internal server error|SQL (parse|validation) failed|One or more fetchers|SplitFetcher thread|Global failure|Could not forward element)/;

/** Reads a Java stack trace, and keeps what the user can act on. */
export function flinkErrorOf(trace: string): FlinkError {
  const causes = causesIn(trace);
  const root = causes.at(-1);
  if (!root) return new FlinkError(trace.trim(), { trace });
  const place = placeIn(causes);
  return new FlinkError(place ? withoutPlace(root.message) : describe(root, causes.slice(0, -1)), { place, trace });
}

function causesIn(trace: string): Cause[] {
  return trace.split(/\r?\n(?=Caused by: )/).flatMap((part) => {
    const [firstLines] = part.split(/\r?\n\t(?:at |\.\.\. \d|Suppressed: )|\n+End of exception on server/);
    const match = heading.exec(firstLines.trim());
    return match ? [{ className: match[1], message: (match[2] ?? '').replace(classPrefix, '').trim() }] : [];
  });
}

function placeIn(causes: readonly Cause[]): SqlPlace | undefined {
  // Errors in JSON and in generated Java also have a line and column, but not in the statement.
  const sqlCauses = causes.filter(({ className }) => /\.calcite\.|\.sql\.parser\.|SqlParserException/.test(className));
  for (const { message } of sqlCauses) {
    const match = /(?:From|[Aa]t) line (\d+), column (\d+)/.exec(message);
    if (match && match[1] !== '0') return { line: Number(match[1]), column: Math.max(1, Number(match[2])) };
  }
  return undefined;
}

/** Flink counts lines in the statement, not in the user's file, so its numbers would mislead. */
function withoutPlace(message: string): string {
  const [text, expecting] = message
    .replace(/^(?:From|At) line \d+, column \d+(?: to line \d+, column \d+)?: /, '')
    .replace(/ at line \d+, column \d+/, '')
    .split(/\s*Was expecting(?: one of)?:\s*/);
  if (expecting === undefined) return text;
  const lines = expecting.split('\n').map((line) => line.replace(/\.\.\.\s*$/, '').trim());
  const tokens = [...new Set(lines)].filter(Boolean);
  return `${text} Expected ${tokens.slice(0, 12).join(', ')}${tokens.length > 12 ? ', …' : ''}`;
}

/** A message from the JDK or Jackson ("Connection refused") needs the outer message to say what failed. */
function describe(root: Cause, outer: readonly Cause[]): string {
  const message = plain(root);
  if (root.message && !/^(java|sun|jdk)\.(?!sql\.)|\.jackson\./.test(root.className)) return message;
  const inner = outer.slice(outer.findLastIndex((cause) => wrapper.test(cause.message)) + 1);
  const context = inner.findLast((cause) => cause.message && cause.message !== root.message);
  if (!context) return message;
  return context.message.includes(message) ? context.message : `${context.message.replace(/[.:]$/, '')}: ${message}`;
}

function plain({ className, message }: Cause): string {
  const name = className.slice(className.lastIndexOf('.') + 1);
  if (!message) return name;
  if (/^(ClassNotFoundException|NoClassDefFoundError)$/.test(name)) return `class ${message} was not found`;
  return name === 'UnknownHostException' ? `unknown host ${message}` : message;
}
