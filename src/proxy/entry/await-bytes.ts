import type { Rewindable } from '../../net/rewindable.js';

/** Waits until `read` makes something of the peeked bytes. Gives nothing if they end or the time does first. */
export function awaitBytes<T>(
  stream: Rewindable,
  read: (bytes: Buffer) => T | undefined,
  timeout?: number,
): Promise<T | undefined> {
  return new Promise((resolve) => {
    const settle = (value: T | undefined): void => {
      clearTimeout(timer);
      stream.watch(undefined);
      resolve(value);
    };
    const look = (): void => {
      const value = read(stream.peeked);
      if (value !== undefined || stream.exhausted) settle(value);
    };
    const timer = timeout === undefined ? undefined : setTimeout(() => settle(undefined), timeout);
    stream.watch(look);
    look();
  });
}
