import { setImmediate } from 'node:timers/promises';
import { type Decoder, type Engine, type Job, MORE } from './decoder.js';
import { DecoderInput } from './decoder-input.js';

/**
 * Runs a decoder over chunks as they come, and takes the next only when all output so far was taken.
 * Errors of the decoding go through `explain`; those of `chunks` are thrown as they are.
 */
export async function* runStreaming(
  decoder: Decoder,
  chunks: AsyncIterable<Buffer>,
  explain: (error: unknown) => Error,
): AsyncIterable<Buffer> {
  const source = chunks[Symbol.asyncIterator]();
  const input = new DecoderInput();
  let pulling = false;
  const pull = async (): Promise<void> => {
    pulling = true;
    const next = await source.next();
    pulling = false;
    if (next.done) input.ended = true;
    else input.push(next.value);
  };
  try {
    while (input.length === 0 && !input.ended) await pull();
    if (input.length > 0) yield* runSteps(decoder, input, pull);
  } catch (error) {
    throw pulling ? error : explain(error);
  } finally {
    if (!input.ended) await source.return?.();
  }
}

async function* runSteps(
  decoder: Decoder,
  input: DecoderInput,
  pull: () => Promise<void>,
): AsyncIterable<Buffer> {
  for (const step of decoder(input)) {
    if (step === MORE) {
      await pull();
    } else if (Buffer.isBuffer(step)) {
      if (step.length > 0) yield step;
      // These bytes were decoded on the main thread, where other flows are waiting for their turn.
      await setImmediate();
    } else {
      yield* runJob(step, input, pull);
    }
  }
}

async function* runJob(job: Job, input: DecoderInput, pull: () => Promise<void>): AsyncIterable<Buffer> {
  const stream = job.engine.stream(job.mayStopShort ? { finishFlush: job.engine.softFinish } : {});
  const outputUntil = watch(stream, job);
  let written = 0;
  try {
    for (const piece of job.feed) {
      if (piece === MORE) {
        await pull();
        continue;
      }
      written += piece.length;
      yield* outputUntil((done) => stream.write(piece, done));
      // An engine leaves input unused only once its stream has ended.
      const unused = written - stream.bytesWritten;
      if (unused > 0) return input.unshift(piece.subarray(-unused));
    }
    yield* outputUntil((done) => stream.once('end', done).end());
  } finally {
    stream.destroy();
  }
}

/** Gives a function that starts some work on the stream, and yields its output until that work is done. */
function watch(
  stream: ReturnType<Engine['stream']>,
  { onOutput }: Job,
): (start: (done: () => void) => void) => AsyncIterable<Buffer> {
  let wake: (() => void) | undefined;
  stream.on('readable', () => wake?.()).on('error', () => wake?.());
  return async function* (start) {
    let done = false;
    start(() => {
      done = true;
      wake?.();
    });
    for (;;) {
      const bytes: Buffer | null = stream.read();
      if (bytes) {
        onOutput?.(bytes);
        yield bytes;
      } else if (stream.errored) {
        throw stream.errored;
      } else if (done) {
        return;
      } else {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
    }
  };
}
