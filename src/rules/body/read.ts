import { OverLimit } from '../../body/transfer/transfer.js';
import type { Body } from '../../flow/http/body.js';

/**
 * Gives the whole body if it ends within `ms`. Otherwise it gives all its chunks, from the first, as they come.
 * Rejects as `bytes()` does.
 */
export async function readWithin(body: Body, ms: number): Promise<Buffer | AsyncIterable<Uint8Array>> {
  const source = body.stream()[Symbol.asyncIterator]();
  const chunks: Uint8Array[] = [];
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<'late'>((resolve) => {
    timer = setTimeout(resolve, ms, 'late');
  });
  try {
    for (let size = 0; size <= body.limit; ) {
      const pending = source.next();
      const next = await Promise.race([late, pending]);
      if (next === 'late') return resumed(chunks, pending, source);
      if (next.done) return Buffer.concat(chunks);
      chunks.push(next.value);
      size += next.value.length;
    }
    await source.return?.();
    throw new OverLimit(body.limit);
  } finally {
    clearTimeout(timer);
  }
}

async function* resumed(
  chunks: Uint8Array[],
  pending: Promise<IteratorResult<Uint8Array>>,
  source: AsyncIterator<Uint8Array>,
): AsyncIterable<Uint8Array> {
  try {
    yield* chunks.splice(0);
    for (let next = await pending; !next.done; next = await source.next()) yield next.value;
  } finally {
    await source.return?.();
  }
}
