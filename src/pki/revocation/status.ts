/** What a CA says of a certificate, by OCSP or in a CRL. Times are milliseconds since 1970. */
export interface Status {
  readonly status: 'good' | 'revoked' | 'unknown';
  readonly thisUpdate: number;
  readonly nextUpdate?: number;
  readonly revokedAt?: number;
}

const CLOCK_SKEW = 5 * 60_000;
/** An answer that names no next update could otherwise be replayed for ever. */
export const MAX_AGE = 7 * 86_400_000;

/** Throws unless the answer holds at `now`. */
export function checkCurrent(
  { thisUpdate, nextUpdate = thisUpdate + MAX_AGE }: Omit<Status, 'status'>,
  now: number,
): void {
  if (thisUpdate > now + CLOCK_SKEW) throw new Error(`it is not valid until ${stamp(thisUpdate)}`);
  if (nextUpdate < now) throw new Error(`it expired on ${stamp(nextUpdate)}`);
}

export function stamp(time: number | string): string {
  return `${new Date(time).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}
