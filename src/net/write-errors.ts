import type { Duplex } from 'node:stream';

type Done = (error?: Error | null) => void;
type Chunks = { chunk: Buffer; encoding: BufferEncoding }[];

/**
 * Lets a socket read once more before a failed write destroys it. A peer that answers and closes in the
 * middle of an upload, as with a 413, resets the connection, and its answer is then still waiting to be read.
 */
export function deferWriteErrors(socket: Duplex): void {
  socket._write = write;
  socket._writev &&= writev;
}

function write(this: Duplex, chunk: Buffer, encoding: BufferEncoding, done: Done): void {
  classOf(this)._write.call(this, chunk, encoding, failingLater(done));
}

function writev(this: Duplex, chunks: Chunks, done: Done): void {
  classOf(this)._writev?.call(this, chunks, failingLater(done));
}

function classOf(socket: Duplex): Duplex {
  return Object.getPrototypeOf(socket);
}

function failingLater(done: Done): Done {
  // Two turns are sure to have a round of reading between them.
  return (error) => (error ? void setImmediate(() => setImmediate(done, error)) : done());
}
