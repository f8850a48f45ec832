import stringWidth from 'string-width';

/** Lays out cells in columns. Widths are those of a terminal, where a Chinese character takes two. */
export function formatTable(
  header: readonly string[],
  rows: readonly (readonly string[])[],
  alignRight: readonly boolean[] = [],
): string {
  const widths = header.map((name, column) =>
    rows.reduce((widest, row) => Math.max(widest, stringWidth(row[column])), stringWidth(name)),
  );
  const line = (cells: readonly string[]): string =>
    cells
      .map((cell, column) => {
        const padding = ' '.repeat(widths[column] - stringWidth(cell));
        return alignRight[column] ? padding + cell : cell + padding;
      })
      .join('  ')
      .trimEnd();
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
