const KiB = 1024;
const MiB = 1024 * KiB;

/** Bounds on what midwire holds and waits for. None limits what is merely forwarded in a body. */
export interface Limits {
  /** Bytes in the head of a request or response. Default: 256 KiB. */
  headBytes: number;
  /** Fields in a head. Default: 1,000. */
  headFields: number;
  /** Milliseconds for a client to finish a head that it has started. Default: 30,000. */
  headTimeout: number;
  /** Milliseconds for a TLS handshake, on either side. Default: 30,000. */
  handshakeTimeout: number;
  /** Milliseconds to look up and connect to an origin. Default: 30,000. */
  dialTimeout: number;
  /** Bytes in a ClientHello. Default: 64 KiB. */
  helloBytes: number;
  /** Bytes of a body or message decoded for a plugin. Default: 64 MiB. */
  decodedBytes: number;
  /** Bytes kept of each body that streams past, in memory and in a capture. Default: 10 MiB. */
  keptBytes: number;
  /** HTTP/2 streams that one connection may cancel in a burst. Default: 900. */
  resets: number;
  /** HTTP/2 streams that one client connection may have open. Default: 1,000. */
  streams: number;
  /** Bytes in the CLI's captures folder. Default: 2 GiB. */
  captureBytes: number;
  /** Milliseconds that traffic stays in that folder. Default: 7 days. */
  captureAge: number;
  /** Client connections open at once. Default: 10,000. */
  connections: number;
}

export const DEFAULT_LIMITS: Readonly<Limits> = Object.freeze({
  headBytes: 256 * KiB,
  headFields: 1000,
  headTimeout: 30_000,
  handshakeTimeout: 30_000,
  dialTimeout: 30_000,
  helloBytes: 64 * KiB,
  decodedBytes: 64 * MiB,
  keptBytes: 10 * MiB,
  resets: 900,
  streams: 1000,
  captureBytes: 2048 * MiB,
  captureAge: 7 * 24 * 3_600_000,
  connections: 10_000,
});

/** Writes a byte count for people: `512 B`, `1.5 KiB`, `64 MiB`. */
export function formatSize(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  const amount = bytes / KiB ** power;
  return `${Number(amount.toFixed(amount < 100 ? 1 : 0))} ${units[power]}`;
}
