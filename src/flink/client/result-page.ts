import type { FlinkColumn, FlinkRow, FlinkValue } from '../flink-engine.js';

/** A type as the gateway describes it. Its numbers are strings, because `parseResultPage` quotes all numbers. */
interface LogicalType {
  readonly type: string;
  readonly length?: string;
  readonly precision?: string;
  readonly scale?: string;
  readonly elementType?: LogicalType;
  readonly keyType?: LogicalType;
  readonly valueType?: LogicalType;
  readonly fields?: readonly { readonly name: string; readonly fieldType: LogicalType }[];
}

interface WirePage {
  readonly resultType: 'NOT_READY' | 'PAYLOAD' | 'EOS';
  readonly nextResultUri?: string;
  readonly jobID?: string;
  readonly isQueryResult?: boolean;
  readonly results?: {
    readonly rowFormat: 'JSON' | 'PLAIN_TEXT';
    readonly columns: readonly { readonly name: string; readonly logicalType: LogicalType }[];
    readonly data: readonly FlinkRow[];
  };
}

/** One answer of the gateway to a request for an operation's result. */
export interface ResultPage {
  readonly ready: boolean;
  /** The path of the next page, unless this is the last. */
  readonly next?: string;
  readonly jobId?: string;
  readonly isQuery: boolean;
  readonly columns: readonly FlinkColumn[];
  readonly rows: readonly FlinkRow[];
}

const stringOrNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

export function parseResultPage(json: string): ResultPage {
  const quoted = json.replace(stringOrNumber, (token) => (token.startsWith('"') ? token : `"${token}"`));
  const page = JSON.parse(quoted) as WirePage;
  const { columns = [], data = [], rowFormat } = page.results ?? {};
  return {
    ready: page.resultType !== 'NOT_READY',
    next: page.nextResultUri ?? undefined,
    jobId: page.jobID ?? undefined,
    isQuery: page.isQueryResult === true,
    columns: columns.map(({ name, logicalType }) => ({ name, type: sqlOf(logicalType) })),
    rows: data.map(({ kind, fields }) => ({
      kind,
      fields: fields.map((value, index) =>
        rowFormat === 'PLAIN_TEXT' && value === '<NULL>' ? null : restore(value, columns[index].logicalType),
      ),
    })),
  };
}

const sqlNames: Readonly<Record<string, string>> = {
  INTEGER: 'INT',
  TIME_WITHOUT_TIME_ZONE: 'TIME',
  TIMESTAMP_WITHOUT_TIME_ZONE: 'TIMESTAMP',
  TIMESTAMP_WITH_LOCAL_TIME_ZONE: 'TIMESTAMP_LTZ',
};

function sqlOf({ type, length, precision, scale, elementType, keyType, valueType, fields }: LogicalType): string {
  if (length === String(2 ** 31 - 1)) return type === 'VARBINARY' ? 'BYTES' : 'STRING';
  const name = sqlNames[type] ?? type;
  if (fields) return `${name}<${fields.map((field) => `${field.name} ${sqlOf(field.fieldType)}`).join(', ')}>`;
  const inner = [elementType, keyType, valueType].filter((part) => part !== undefined);
  if (inner.length > 0) return `${name}<${inner.map(sqlOf).join(', ')}>`;
  const sizes = [length, precision, scale].filter((size) => size !== undefined);
  return sizes.length > 0 ? `${name}(${sizes.join(', ')})` : name;
}

/** The gateway drops a decimal's trailing zeros, writing 100 as `1E+2`, and puts a `Z` after a time that is not in UTC. */
function restore(value: FlinkValue, type: LogicalType): FlinkValue {
  if (typeof value === 'string' && type.type === 'DECIMAL') return plainDecimal(value, Number(type.scale));
  if (typeof value === 'string' && type.type === 'TIMESTAMP_WITH_LOCAL_TIME_ZONE') return value.replace(/Z$/, '');
  if (value === null || typeof value !== 'object') return value;
  const { elementType, valueType, fields } = type;
  if (Array.isArray(value)) return value.map((item: FlinkValue) => (elementType ? restore(item, elementType) : item));
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => {
      const itemType = valueType ?? fields?.find(({ name }) => name === key)?.fieldType;
      return [key, itemType ? restore(item, itemType) : item];
    }),
  );
}

function plainDecimal(text: string, scale: number): string {
  const parts = /^(-?)(\d+)(?:\.(\d+))?(?:E([+-]?\d+))?$/i.exec(text);
  if (!parts) return text;
  const [, sign, whole, fraction = '', exponent = '0'] = parts;
  const places = Math.max(scale, fraction.length - Number(exponent));
  const unscaled = BigInt(whole + fraction) * 10n ** BigInt(places - fraction.length + Number(exponent));
  const digits = unscaled.toString().padStart(places + 1, '0');
  return places === 0 ? sign + digits : `${sign}${digits.slice(0, -places)}.${digits.slice(-places)}`;
}
