export type Decompress = (bytes: Buffer) => Buffer;

/** Indexed by the codec number in a batch's attributes. */
const loaders: readonly (() => Promise<Decompress>)[] = [
  async () => (bytes) => bytes,
  async () => (await import('node:zlib')).gunzipSync,
  loadSnappy,
  async () => (await import('./lz4.js')).decompressLz4,
  loadZstd,
];

const loading: Promise<Decompress>[] = [];

export function loadCodec(codec: number): Promise<Decompress> {
  if (codec >= loaders.length) throw new Error(`compression type ${codec} is unknown`);
  return (loading[codec] ??= loaders[codec]());
}

const xerialMagic = Buffer.from('\x82SNAPPY\0', 'latin1');
const xerialHeaderSize = 16;

/** Java producers cut the data into blocks, each with its length; librdkafka and others send one bare block. */
async function loadSnappy(): Promise<Decompress> {
  const uncompress = (await import('hysnappy')).snappyUncompressor();
  const decodeBlock = (block: Buffer): Uint8Array => {
    let length = 0;
    for (let at = 0; at === 0 || block[at - 1] & 0x80; at++) length += (block[at] & 0x7f) * 128 ** at;
    return uncompress(block, length);
  };
  return (bytes) => {
    if (!xerialMagic.equals(bytes.subarray(0, xerialMagic.length))) return joined([decodeBlock(bytes)]);
    const parts = [];
    for (let at = xerialHeaderSize; at < bytes.length;) {
      const end = at + 4 + bytes.readUInt32BE(at);
      parts.push(decodeBlock(bytes.subarray(at + 4, end)));
      at = end;
    }
    return joined(parts);
  };
}

async function loadZstd(): Promise<Decompress> {
  const decoder = new (await import('zstddec/stream')).ZSTDDecoder();
  await decoder.init();
  return (bytes) => {
    const parts: Uint8Array[] = [];
    for (const part of decoder.decodeStreaming([bytes])) {
      // On broken input the decoder yields nothing, for ever.
      if (part.length === 0 && parts.at(-1)?.length === 0) throw new Error('broken zstd frame');
      parts.push(part);
    }
    return joined(parts);
  };
}

function joined(parts: readonly Uint8Array[]): Buffer {
  return parts.length === 1 ? Buffer.from(parts[0].buffer, parts[0].byteOffset, parts[0].length) : Buffer.concat(parts);
}
