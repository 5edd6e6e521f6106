import { constants } from 'node:buffer';
import { codeOf } from '../../base/errors.js';
import { formatSize } from '../../base/limits.js';
import { type Decoder, type Job, MORE, Truncated } from './decoder.js';
import { DecoderInput } from './decoder-input.js';

/** Ordinary bodies take fewer steps than this, so a busy machine never makes them miss the deadline. */
const FREE_STEPS = 1024;

export interface DecodeOptions {
  /** The most bytes to decode. */
  limit: number;
  /** Whether the bytes are only the start of a body, so that they may stop anywhere. */
  partial: boolean;
}

/**
 * Runs a decoder over bytes in memory. A body of countless tiny parts could hold up every other flow,
 * so it gives up at `deadline`, a time on the clock of `performance.now()`.
 */
export function runAtOnce(
  decoder: Decoder,
  bytes: Buffer,
  { limit, partial, deadline }: DecodeOptions & { deadline: number },
): Buffer {
  const input = new DecoderInput();
  input.push(bytes);
  input.ended = true;
  const output = new DecoderInput();
  let steps = 0;
  const tick = (): void => {
    if (++steps > FREE_STEPS && performance.now() > deadline) throw new Error('it takes too long');
  };
  try {
    for (const step of bytes.length > 0 ? decoder(input) : []) {
      if (step === MORE) continue;
      tick();
      const room = limit - output.length;
      output.push(Buffer.isBuffer(step) ? step : runJob(step, input, { room, partial, tick }));
      if (output.length > limit) throw tooLarge(limit);
    }
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(limit);
    if (!(partial && error instanceof Truncated)) throw error;
  }
  return output.take();
}

function tooLarge(limit: number): RangeError {
  return new RangeError(`the content is larger than ${formatSize(limit)}, the limit decoded-bytes`);
}

function runJob(
  job: Job,
  input: DecoderInput,
  { room, partial, tick }: { room: number; partial: boolean; tick(): void },
): Buffer {
  const fed = new DecoderInput();
  for (const piece of job.feed) {
    tick();
    if (piece !== MORE) fed.push(piece);
  }
  const result = job.engine.sync(fed.peek(), {
    finishFlush: partial || job.mayStopShort ? job.engine.softFinish : undefined,
    maxOutputLength: Math.min(room + 1, constants.MAX_LENGTH),
    info: true,
  });
  if (!isInfo(result)) throw new TypeError('node:zlib did not say how much it read');
  const { buffer, engine } = result;
  input.unshift(fed.peek().subarray(engine.bytesWritten));
  job.onOutput?.(buffer);
  // A short result is a view of a 16 KiB buffer, which thousands of gzip members must not each keep alive.
  return buffer.length < buffer.buffer.byteLength ? Buffer.from(buffer) : buffer;
}

/** What the synchronous calls return under `info`, which their declarations leave out. */
function isInfo(result: unknown): result is { buffer: Buffer; engine: { bytesWritten: number } } {
  return result instanceof Object && 'buffer' in result && 'engine' in result;
}
