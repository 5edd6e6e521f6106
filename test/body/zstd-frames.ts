// Builds zstd frames (RFC 8878 §3.1) by hand, since Node 20 cannot compress to zstd.

export const ZSTD_MAGIC = Buffer.from('28b52ffd', 'hex');

function blockHeader(type, size, last) {
  const header = Buffer.alloc(3);
  header.writeUIntLE((size << 3) | (type << 1) | Number(last), 0, 3);
  return header;
}

export function rawBlock(content, last = false) {
  const bytes = Buffer.from(content);
  return Buffer.concat([blockHeader(0, bytes.length, last), bytes]);
}

/** One character, `count` times. */
export function runBlock(character, count, last = false) {
  return Buffer.concat([blockHeader(1, count, last), Buffer.from(character)]);
}

/** The default window is 128 KiB. */
export function frameHeader(windowLog = 17, eighths = 0) {
  return Buffer.concat([ZSTD_MAGIC, Buffer.from([0, ((windowLog - 10) << 3) | eighths])]);
}

/** A whole frame that holds up to 128 KiB, stored as it is. */
export function zstdFrame(content) {
  return Buffer.concat([frameHeader(), rawBlock(content, true)]);
}

export function skippableFrame(content) {
  const header = Buffer.from('5a2a4d1800000000', 'hex');
  header.writeUInt32LE(content.length, 4);
  return Buffer.concat([header, Buffer.from(content)]);
}
