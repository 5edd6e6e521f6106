import { quoteWire } from '../head/wire-text.js';

/** Bytes that the codec refuses. The connection that it serves decides whose failure that is. */
export class WireError extends Error {
  readonly kind: 'malformed' | 'too-large';

  constructor(kind: WireError['kind'], message: string) {
    super(message);
    this.kind = kind;
  }
}

export function malformed(cause: string, wire: string): WireError {
  return new WireError('malformed', `${cause}: ${quoteWire(withoutPassword(wire))}`);
}

/** The proxy's own password must not be recorded, even in a line that is refused. */
export function withoutPassword(wire: string): string {
  return wire.replace(/(proxy-authorization\W+)[^\r\n]*/gi, '$1...');
}
