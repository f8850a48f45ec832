const frameMagic = 0x184d2204;
const flags = { dictionary: 0x01, contentSize: 0x08, blockChecksum: 0x10 };
const storedBlock = 0x80000000;
/** LZ4's highest possible compression ratio. */
const maxRatio = 255;

let scratch = Buffer.alloc(0);

/**
 * Decodes one LZ4 frame. Its checksums are skipped: the batch's CRC covers the same bytes, and clients before Kafka
 * 0.10 computed the header's wrongly.
 */
export function decompressLz4(frame: Buffer): Buffer {
  if (frame.readUInt32LE(0) !== frameMagic || frame[4] & flags.dictionary) throw new Error('not an LZ4 frame');
  const maxBlock = 1 << (8 + 2 * ((frame[5] >> 4) & 7));
  let at = frame[4] & flags.contentSize ? 15 : 7;
  let length = 0;
  for (let header = frame.readUInt32LE(at); header !== 0; header = frame.readUInt32LE(at)) {
    const size = header % storedBlock;
    const block = frame.subarray(at + 4, at + 4 + size);
    reserve(length, Math.max(block.length, Math.min(maxBlock, block.length * maxRatio)));
    length = header >= storedBlock ? length + block.copy(scratch, length) : decodeBlock(block, scratch, length);
    at += 4 + size + (frame[4] & flags.blockChecksum ? 4 : 0);
  }
  return Buffer.from(scratch.subarray(0, length));
}

function reserve(used: number, more: number): void {
  if (used + more > scratch.length) scratch = Buffer.concat([scratch.subarray(0, used)], 2 * used + more);
}

function decodeBlock(block: Buffer, output: Buffer, start: number): number {
  let from = 0;
  let to = start;
  while (from < block.length) {
    const token = block[from++];
    let literals = token >> 4;
    if (literals === 15) for (let byte = 255; byte === 255; literals += byte) byte = block[from++];
    if (!(from + literals <= block.length && to + literals <= output.length)) throw new Error('broken LZ4 block');
    for (const end = to + literals; to < end;) output[to++] = block[from++];
    if (from === block.length) break;

    let source = to - (block[from] | (block[from + 1] << 8));
    from += 2;
    let match = (token & 15) + 4;
    if (match === 19) for (let byte = 255; byte === 255; match += byte) byte = block[from++];
    if (!(source >= 0 && source < to && to + match <= output.length)) throw new Error('broken LZ4 block');
    if (match > 32 && source + match <= to) {
      output.copyWithin(to, source, source + match);
      to += match;
    } else {
      for (const end = to + match; to < end;) output[to++] = output[source++];
    }
  }
  return to;
}
