import { createHash, timingSafeEqual } from 'node:crypto';
import { SetupError } from '../../base/errors.js';
import { Failure } from '../../flow/failure.js';
import { Request } from '../../flow/http/request.js';
import type { Field } from '../../head/headers.js';

/** The `USER:PASS` that every client must give. */
export class Password {
  readonly #digest: Buffer;

  constructor(credentials: string) {
    if (!/^[^:]+:./s.test(credentials))
      throw new SetupError('The password for the proxy must have the form USER:PASS.');
    this.#digest = digest(Buffer.from(credentials));
  }

  /** Digests are compared, so that neither the content nor the length shows in the time taken. */
  accepts(credentials: Buffer): boolean {
    return timingSafeEqual(digest(credentials), this.#digest);
  }

  /** Whether a field gives the password by the Basic scheme. */
  isIn({ value }: Field): boolean {
    const [, encoded] = /^Basic +(\S+)$/i.exec(value) ?? [];
    return encoded !== undefined && this.accepts(Buffer.from(encoded, 'base64'));
  }

  /** Some clients repeat it inside their tunnel, where it would go on to the origin. */
  removeFrom(request: Request): Request {
    const { received } = request;
    const fields = received.fields.filter(
      (field) => field.key !== 'proxy-authorization' || !this.isIn(field),
    );
    return fields.length === received.fields.length
      ? request
      : new Request({ ...received, fields, raw: undefined });
  }

  /** For a client that knows that it speaks to a proxy. */
  check(fields: readonly Field[]): Failure | undefined {
    const given = fields.filter(({ key }) => key === 'proxy-authorization');
    return given.some((field) => this.isIn(field)) ? undefined : refusal('proxy-password', given.length > 0);
  }
}

export function refusal(code: 'proxy-password' | 'site-password', tried: boolean): Failure {
  return new Failure(code, `The client gave ${tried ? 'a wrong' : 'no'} password for the proxy.`);
}

function digest(bytes: Buffer): Buffer {
  return createHash('sha256').update(bytes).digest();
}
