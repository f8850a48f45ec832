import { asObject, type JsonValue, parseObject } from '../json/json-value.js';
import { ObjectReader } from '../json/object-reader.js';
import { RepeatedObject } from '../json/repeated-object.js';
import { type ConnectSchema, encodingOfSchema } from '../values/declared-encoding.js';
import { typeOfSchema } from '../values/declared-type.js';
import { textEncodings } from '../values/usual-encodings.js';
import { declaredByName } from './declared-by-name.js';
import { BadMessage, type Format, type MessageReader, nothingDeclared } from './format.js';
import { eventOptions, instantOf, readDocument, rowReader, tableFilter } from './json-message.js';

const members = ['op', 'before', 'after', 'source', 'ts_ms', 'ddl', 'status', 'schema', 'payload'];
const [OP, BEFORE, AFTER, SOURCE, TS_MS, DDL, STATUS, SCHEMA, PAYLOAD] = members.keys();
const sourceMembers = ['db', 'schema', 'table', 'ts_ms', 'connector'];
const [DATABASE, SOURCE_SCHEMA, TABLE, SOURCE_TS_MS, CONNECTOR] = sourceMembers.keys();

function rowSchemas(schema: ConnectSchema | undefined): readonly ConnectSchema[] | undefined {
  return schema?.fields?.find(({ field }) => field === 'after' || field === 'before')?.fields;
}

/** Reads both shapes, with and without the `payload` wrapper, whatever `schema-include` says. */
const debeziumReader: Format['reader'] = (fields, options) => {
  const before = rowReader(fields);
  const after = rowReader(fields);
  const source = new ObjectReader(sourceMembers);
  const schema = new RepeatedObject((object) => {
    try {
      const row = rowSchemas(object as ConnectSchema);
      return declaredByName(fields, new Map(row?.map((field) => [field.field ?? '', encodingOfSchema(field)])));
    } catch {
      throw new BadMessage('the message\'s "schema" is not a Kafka Connect schema');
    }
  });
  const payload = new ObjectReader(members, { nested: { before, after, source } });
  const outer = new ObjectReader(members, { nested: { before, after, source, schema, payload } });
  const included = tableFilter(options);
  let envelope = outer;

  const fromSource = (slot: number): JsonValue | null => (envelope.hasObject(SOURCE) ? source.value(slot) : null);

  function row(slot: number, reader: ObjectReader): ObjectReader {
    if (envelope.hasObject(slot)) return reader;
    throw new BadMessage(`the event has no "${members[slot]}" row`);
  }

  /** A heartbeat, a schema change or a transaction marker. */
  function isControlMessage(): boolean {
    if (envelope.has(BEFORE) || envelope.has(AFTER)) return false;
    const isHeartbeat = envelope.has(TS_MS) && envelope.size === 1;
    if (isHeartbeat || (envelope.has(SOURCE) && envelope.starts[DDL] >= 0)) return true;
    const status = envelope.value(STATUS)?.text;
    return status === 'BEGIN' || status === 'END';
  }

  const read: MessageReader['read'] = ({ value: bytes }, visitor) => {
    if (!readDocument(bytes, outer)) return;
    const wrapped = !outer.has(OP) && outer.starts[PAYLOAD] >= 0;
    if (wrapped && !outer.has(PAYLOAD)) return;
    envelope = wrapped && outer.hasObject(PAYLOAD) ? payload : outer;
    const op = envelope.value(OP)?.text;
    if (op === undefined) {
      if (isControlMessage()) return;
      throw new BadMessage('the message has no "op", so it is no Debezium event; for plain rows use format=json');
    }
    if (included && !included(fromSource(DATABASE), fromSource(TABLE))) return;
    if (op === 'c' || op === 'r') visitor.insert(row(AFTER, after));
    else if (op === 'u') visitor.update(row(AFTER, after), envelope.hasObject(BEFORE) ? before : undefined);
    else if (op === 'd') visitor.delete(row(BEFORE, before));
    else if (op === 't') visitor.truncate();
    else if (op !== 'm') throw new BadMessage(`the event's "op" is "${op}", not one of c, r, u, d, t and m`);
  };

  return {
    read,
    scanners: [outer, payload, before, after, source],
    declared: () => (outer.hasObject(SCHEMA) && schema.meaning) || nothingDeclared,
    connector: () => fromSource(CONNECTOR)?.text,
    metadata: {
      schema: () => outer.value(SCHEMA),
      'ingestion-timestamp': () => instantOf(envelope.value(TS_MS)),
      'source.timestamp': () => instantOf(fromSource(SOURCE_TS_MS)),
      'source.database': () => fromSource(DATABASE),
      'source.schema': () => fromSource(SOURCE_SCHEMA),
      'source.table': () => fromSource(TABLE),
    },
  };
};

/** Debezium gives a message a key only if its table has one. */
function debeziumKey(key: Buffer | null): string[] | undefined {
  if (!key) return [];
  const outer = parseObject(key);
  const members = outer && 'schema' in outer && 'payload' in outer ? asObject(outer.payload) : outer;
  return members && Object.keys(members).filter((name) => name !== '__dbz__physicalTableIdentifier');
}

export const debeziumJson: Format = {
  changes: true,
  placeholders: true,
  onFlink: true,
  options: [...eventOptions, 'schema-include'],
  usualEncodings: { ...textEncodings, encodesNumbers: true, wrapsUnsigned: true, bits: 'bits' },
  reader: debeziumReader,
  schema: {
    read({ key, value }) {
      const schema = asObject(parseObject(value)?.schema) as ConnectSchema | undefined;
      const columns = rowSchemas(schema)?.map((field) => ({ name: String(field.field), type: typeOfSchema(field) }));
      return columns && { columns, key: debeziumKey(key) };
    },
    whyAbsent: 'its messages carry no schema (the converter has schemas.enable=false)',
  },
};
