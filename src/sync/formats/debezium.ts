import type { JsonValue } from '../json/json-value.js';
import { ObjectReader } from '../json/object-reader.js';
import { RepeatedObject } from '../json/repeated-object.js';
import { type ConnectSchema, encodingOfSchema } from '../values/declared-encoding.js';
import { declaredByName } from './declared-by-name.js';
import {
  BadMessage,
  type DeclaredEncodings,
  type EventVisitor,
  type MessageReader,
  instantOf,
  nothingDeclared,
  readDocument,
  tableFilter,
} from './format.js';

const members = ['op', 'before', 'after', 'source', 'ts_ms', 'ddl', 'status', 'schema', 'payload'];
const [OP, BEFORE, AFTER, SOURCE, TS_MS, DDL, STATUS, SCHEMA, PAYLOAD] = members.keys();
const sourceMembers = ['db', 'schema', 'table', 'ts_ms', 'connector'];
const [DATABASE, SOURCE_SCHEMA, TABLE, SOURCE_TS_MS, CONNECTOR] = sourceMembers.keys();

function declaredIn(schema: ConnectSchema, names: readonly string[]): DeclaredEncodings {
  try {
    const row = schema.fields?.find(({ field }) => field === 'after' || field === 'before');
    return declaredByName(names, new Map(row?.fields?.map((field) => [field.field ?? '', encodingOfSchema(field)])));
  } catch {
    throw new BadMessage('the message\'s "schema" is not a Kafka Connect schema');
  }
}

/** Reads both shapes, with and without the `payload` wrapper, whatever `schema-include` says. */
export function debeziumReader(names: readonly string[], options: Readonly<Record<string, string>>): MessageReader {
  const before = new ObjectReader(names, { ignoreCase: true });
  const after = new ObjectReader(names, { ignoreCase: true });
  const source = new ObjectReader(sourceMembers);
  const schema = new RepeatedObject((object) => declaredIn(object as ConnectSchema, names));
  const payload = new ObjectReader(members, { nested: { before, after, source } });
  const outer = new ObjectReader(members, { nested: { before, after, source, schema, payload } });
  const included = tableFilter(options);
  let envelope = outer;

  const fromSource = (slot: number): JsonValue | null => (envelope.hasObject(SOURCE) ? source.value(slot) : null);

  function row(slot: number, reader: ObjectReader): ObjectReader {
    if (envelope.hasObject(slot)) return reader;
    throw new BadMessage(`the event has no "${members[slot]}" row`);
  }

  function isNotice(): boolean {
    if (envelope.has(BEFORE) || envelope.has(AFTER)) return false;
    const isHeartbeat = envelope.has(TS_MS) && envelope.size === 1;
    return isHeartbeat || (envelope.has(SOURCE) && envelope.starts[DDL] >= 0) || isTransactionMarker();
  }

  function isTransactionMarker(): boolean {
    const status = envelope.value(STATUS)?.text;
    return status === 'BEGIN' || status === 'END';
  }

  function read(bytes: Buffer, visitor: EventVisitor): void {
    if (!readDocument(bytes, outer)) return;
    const wrapped = !outer.has(OP) && outer.starts[PAYLOAD] >= 0;
    if (wrapped && !outer.has(PAYLOAD)) return;
    envelope = wrapped && outer.hasObject(PAYLOAD) ? payload : outer;
    const op = envelope.value(OP)?.text;
    if (op === undefined) {
      if (isNotice()) return;
      throw new BadMessage('the message has no "op", so it is no Debezium event; for plain rows use format=json');
    }
    if (included && !included(fromSource(DATABASE), fromSource(TABLE))) return;
    if (op === 'c' || op === 'r') visitor.insert(row(AFTER, after));
    else if (op === 'u') visitor.update(row(AFTER, after), envelope.hasObject(BEFORE) ? before : undefined);
    else if (op === 'd') visitor.delete(row(BEFORE, before));
    else if (op === 't') visitor.truncate();
    else if (op !== 'm') throw new BadMessage(`the event's "op" is "${op}", not one of c, r, u, d, t and m`);
  }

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
}
