import type { ColumnType } from '../../databases/tables/column-type.js';
import { AmbiguousName } from '../json/object-reader.js';
import { JsonSyntaxError } from '../json/scanner.js';
import { canalReader } from './canal.js';
import { csvReader } from './csv.js';
import { debeziumReader } from './debezium.js';
import { BadMessage, type MessageReader } from './format.js';
import { jsonReader } from './json.js';
import { maxwellReader } from './maxwell.js';

export interface FormatField {
  readonly name: string;
  readonly type: ColumnType;
}

interface Format {
  /** Whether messages are change events. In plain rows an absent value is NULL; in events it is not written. */
  readonly changes: boolean;
  /** The options that the reader honours, or that can change nothing in what it reads. */
  readonly options: readonly string[];
  reader(fields: readonly FormatField[], options: Readonly<Record<string, string>>): MessageReader;
}

const jsonOptions = [
  'ignore-parse-errors',
  'timestamp-format.standard',
  'map-null-key.mode',
  'map-null-key.literal',
  'encode.decimal-as-plain-number',
  'encode.ignore-null-fields',
];
const eventOptions = [...jsonOptions, 'database.include', 'table.include'];

function byName(read: typeof jsonReader): Format['reader'] {
  return (fields, options) =>
    read(
      fields.map(({ name }) => name),
      options,
    );
}

/** The formats that jobs-launch decodes itself, on either engine. */
export const formats = {
  'debezium-json': { changes: true, options: [...eventOptions, 'schema-include'], reader: byName(debeziumReader) },
  'canal-json': { changes: true, options: eventOptions, reader: byName(canalReader) },
  'maxwell-json': { changes: true, options: eventOptions, reader: byName(maxwellReader) },
  json: {
    changes: false,
    options: [...jsonOptions, 'fail-on-missing-field', 'decode.json-parser.enabled'],
    reader: byName(jsonReader),
  },
  csv: {
    changes: false,
    options: [
      'ignore-parse-errors',
      'field-delimiter',
      'quote-character',
      'disable-quote-character',
      'escape-character',
      'allow-comments',
      'array-element-delimiter',
      'null-literal',
      'write-bigdecimal-in-scientific-notation',
    ],
    reader: csvReader,
  },
} satisfies Record<string, Format>;

export type DecodedFormat = keyof typeof formats;

/** Whether an error from a reader is the message's fault. */
export function isBadMessage(error: unknown): error is Error {
  return error instanceof BadMessage || error instanceof JsonSyntaxError || error instanceof AmbiguousName;
}
