import syncLimits from '../../resources/sync/limits.json' with { type: 'json' };

/** The limits that both sync engines keep. resources/sync/README.md gives the reason for each. */
export { syncLimits };

const mebibyte = 2 ** 20;

/** The most that input may be, each well above real use. docs/limits.md states them. */
export const limits = {
  fileBytes: 32 * mebibyte,
  propertiesBytes: 2 * mebibyte,
  /** Of XML elements, JSON lists and objects, placeholders, and the parentheses of an expression. */
  nesting: 100,
  /** For one property, with all that it refers to. */
  placeholders: 1000,
  propertyCharacters: 2 * mebibyte,
  /** A chain such as `a + b + c` is one level deeper for each operator. */
  expressionDepth: 1000,
  expressionTerms: 20_000,
  /** Of a param's name with its members and indexes. */
  pathCharacters: 1000,
  /** Reported for one script. More mean that the text is not SQL at all. */
  mistakes: 20,
  messageBytes: syncLimits.messageBytes,
} as const;

export function formatMebibytes(bytes: number): string {
  return `${bytes / mebibyte} MiB`;
}
