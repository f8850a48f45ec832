import type { Rows, Value } from '../../index.js';
import { formatCount } from '../../text/quantities.js';
import type { Output } from './output.js';

const signs = { INSERT: '+I', UPDATE_BEFORE: '-U', UPDATE_AFTER: '+U', DELETE: '-D' } as const;
const numericType = /^(TINYINT|SMALLINT|INT|INTEGER|BIGINT|DECIMAL|FLOAT|DOUBLE)\b/;

/** Prints a whole result as a table, and the changes of a query without end as tab-separated lines. */
export function createRowPrinter(output: Output, redact: (text: string) => string): (rows: Rows) => Promise<void> {
  let streaming: Rows['columns'] | undefined;
  return async ({ columns, rows, change }) => {
    const header = columns.map(({ name }) => name);
    const cells = rows.map((row) => row.map((value) => visible(redact(textOf(value)))));
    if (change) {
      if (streaming !== columns) output.result(['op', ...header].join('\t'));
      streaming = columns;
      for (const row of cells) output.result([signs[change], ...row].join('\t'));
      return;
    }
    streaming = undefined;
    const { formatTable } = await import('./table.js');
    const document = cells.length === 1 && header.length === 1 && rows[0][0];
    // EXPLAIN and SHOW CREATE give one cell of many lines.
    if (typeof document === 'string' && document.includes('\n')) {
      return output.result(redact(document).split('\n').map(visible).join('\n'));
    }
    const alignRight = columns.map(({ type }) => numericType.test(type));
    output.result(formatTable(header, cells, alignRight));
    output.info(formatCount(rows.length, 'rows'));
  };
}

function textOf(value: Value): string {
  if (value === null) return 'NULL';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** Escapes control characters, so that data can neither break a row nor control the terminal. */
function visible(text: string): string {
  const names: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
  return text.replace(/\p{Cc}/gu, (char) => names[char] ?? `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
