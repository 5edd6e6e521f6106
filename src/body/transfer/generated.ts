import { describe } from '../../base/describe.js';
import type { Headers } from '../../head/headers.js';
import { copyBytes, type Producer } from './producer.js';
import { Transfer } from './transfer.js';

/** Chunks taken in a row before sockets and timers get a turn, should the iterable never wait. */
const TURN = 256;

interface Generation extends Producer {
  /** Called once, before the first chunk is asked for. */
  start(): void;
  encode(text: string): Buffer;
  /** Asked for after the last chunk. */
  trailers(): Headers | undefined;
}

/** A transfer that pulls from a plugin's iterable, once somebody wants it and as fast as they take it. */
export function generatedTransfer(generation: Generation): Transfer {
  let started = false;
  let paused: Promise<void> | undefined;
  let resume = (): void => {};
  const transfer = new Transfer('open', {
    pause() {
      paused = new Promise((resolve) => {
        resume = resolve;
      });
    },
    resume() {
      paused = undefined;
      resume();
    },
    start() {
      if (started) return;
      started = true;
      // Sinks take an undefined error for a tidy end.
      pump().catch((error: unknown) => transfer.fail(error ?? new Error(String(error))));
    },
    stop() {
      // The flow is past caring how the iterable's own clean-up goes.
      new Promise((resolve) => resolve(generation.stop())).catch(() => {});
    },
  });

  async function pump(): Promise<void> {
    generation.start();
    for (let count = 1; transfer.state === 'open'; count++) {
      const { done, value } = await generation.next();
      if (done) return transfer.finish(generation.trailers());
      const bytes = typeof value === 'string' ? generation.encode(value) : copyBytes(value);
      if (!bytes) throw new TypeError(`A chunk is a string or a Uint8Array, not ${describe(value)}`);
      if (bytes.length > 0) transfer.push(bytes);
      if (count % TURN === 0) await new Promise(setImmediate);
      await paused;
    }
  }

  return transfer;
}
