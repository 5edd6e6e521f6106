import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { Failure } from '../../flow/failure.js';

export interface Step {
  /** Says what did not happen in time, as in `a.test:443 did not accept the connection`. */
  readonly late: string;
  readonly timeout: number;
  readonly signal: AbortSignal | undefined;
}

/** Waits for a step of connecting, and destroys the socket if that fails, takes too long or is no longer wanted. */
export function awaitStep<T>(
  socket: EventEmitter & { destroy(): void },
  work: Promise<T>,
  { late, timeout, signal }: Step,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const settle = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abandon);
      socket.off('error', fail).off('close', closed);
    };
    const fail = (error: unknown): void => {
      settle();
      socket.destroy();
      reject(error);
    };
    const closed = (): void => fail(Object.assign(new Error('connection closed'), { code: 'ECONNRESET' }));
    const abandon = (): void =>
      fail(new Failure('client-closed', 'The client left while its origin was dialled.'));
    const timer = setTimeout(
      () => fail(new Failure('origin-timeout', `${late} in ${timeout / 1000} s.`)),
      timeout,
    );
    socket.once('error', fail).once('close', closed);
    signal?.addEventListener('abort', abandon);
    if (signal?.aborted) abandon();
    work.then((value) => {
      settle();
      resolve(value);
    }, fail);
  });
}

export function event(socket: Duplex, name: 'connect' | 'secureConnect'): Promise<void> {
  return new Promise((resolve) => socket.once(name, resolve));
}
