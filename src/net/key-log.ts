import { closeSync, fchmodSync, fstatSync, openSync, writeSync } from 'node:fs';
import type { TLSSocket } from 'node:tls';
import { messageOf, SetupError } from '../base/errors.js';

/** A file of TLS secrets, in the form that Wireshark reads. */
export class KeyLog {
  #descriptor: number | undefined;

  constructor(path: string) {
    try {
      this.#descriptor = openSync(path, 'a', 0o600);
      const stats = fstatSync(this.#descriptor);
      if (stats.isFile() && stats.mode & 0o077) fchmodSync(this.#descriptor, 0o600);
    } catch (error) {
      this.close();
      throw new SetupError(
        `SSLKEYLOGFILE names a file that cannot be written privately: ${messageOf(error)}.`,
      );
    }
  }

  /** Each line is written at once, so that it is there before the packets that it opens. */
  follow(socket: TLSSocket): void {
    socket.on('keylog', (line) => {
      try {
        if (this.#descriptor !== undefined) writeSync(this.#descriptor, line);
      } catch {
        // A full disk must not stop traffic.
      }
    });
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }
}
