// The server's side of MySQL's protocol, as far as text queries go. It lets any user in.
import { createServer } from 'node:net';

const bytes = (...values) => Buffer.from(values);

function sized(text) {
  const content = Buffer.from(text);
  const { length } = content;
  return Buffer.concat([length < 251 ? bytes(length) : bytes(252, length & 255, length >> 8), content]);
}

const ok = bytes(0, 0, 0, 2, 0, 0, 0);
const eof = bytes(254, 0, 0, 2, 0);
const greeting = Buffer.concat([
  Buffer.from('\n5.1.0\0'),
  bytes(1, 0, 0, 0),
  Buffer.from('12345678\0'),
  // Protocol 4.1 with plug-in authentication, in UTF-8, without TLS.
  bytes(0x0f, 0xa2, 33, 2, 0, 0x08, 0, 21),
  Buffer.alloc(10),
  Buffer.from('123456789012\0mysql_native_password\0'),
]);

function resultSet({ columns, rows }) {
  const described = columns.map((name, index) => {
    const type = rows.some((row) => typeof row[index] === 'number') ? 8 : 253;
    const names = ['def', '', '', '', name, name].map(sized);
    return Buffer.concat([...names, bytes(12, 33, 0, 255, 0, 0, 0, type, 0, 0, 0, 0, 0)]);
  });
  const cell = (value) => (value === null || value === undefined ? bytes(251) : sized(String(value)));
  return [bytes(columns.length), ...described, eof, ...rows.map((row) => Buffer.concat(row.map(cell))), eof];
}

/** `answer(sql)` gives `{ columns, rows }`, or nothing for a statement without rows. What it throws is an SQL error. */
export function createMysqlServer(answer) {
  function replyTo(command) {
    if (command[0] !== 3) return [ok];
    try {
      const result = answer(command.toString('utf8', 1));
      return result ? resultSet(result) : [ok];
    } catch (error) {
      return [Buffer.concat([bytes(255, 0x28, 0x04), Buffer.from(`#42000${error.message}`)])];
    }
  }
  return createServer((socket) => {
    const send = (packets, first) => {
      const framed = packets.map((packet, index) => [
        bytes(packet.length, packet.length >> 8, packet.length >> 16, first + index),
        packet,
      ]);
      socket.write(Buffer.concat(framed.flat()));
    };
    let pending = Buffer.alloc(0);
    socket.on('error', () => {}).unref();
    socket.on('data', (chunk) => {
      pending = Buffer.concat([pending, chunk]);
      while (pending.length >= 4 && pending.length >= 4 + pending.readUIntLE(0, 3)) {
        const [sequence, end] = [pending[3], 4 + pending.readUIntLE(0, 3)];
        const packet = pending.subarray(4, end);
        pending = pending.subarray(end);
        if (sequence === 0 && packet[0] === 1) return socket.end();
        send(sequence > 0 ? [ok] : replyTo(packet), sequence + 1);
      }
    });
    send([greeting], 0);
  });
}
