import { fixMembers } from '../../base/fixed-members.js';
import type { Transfer } from '../../body/transfer/transfer.js';
import { type Field, Headers } from '../../head/headers.js';
import { Body } from './body.js';

/** What requests and responses share. The setters exist to say what to write instead. */
export abstract class HttpMessage {
  static {
    // Only here, at the top of the chain: on a subclass it would cut off this class's members.
    fixMembers(
      HttpMessage.prototype,
      (name) =>
        `There is no ${name}: a request has method, url, host, path, headers and body, and a response has status, reason, headers and body`,
    );
  }

  readonly #headers: Headers;
  readonly #body: Body;

  constructor(fields: readonly Field[], transfer: Transfer) {
    this.#headers = new Headers(fields);
    this.#body = new Body(this.#headers, transfer);
  }

  get headers(): Headers {
    return this.#headers;
  }

  set headers(_: never) {
    throw new TypeError('headers cannot be assigned; use headers.set(name, value) and headers.delete(name)');
  }

  get body(): Body {
    return this.#body;
  }

  set body(_: never) {
    throw new TypeError('body cannot be assigned; use body.set(content)');
  }

  /** The head, for logs. */
  abstract toJSON(): object;

  [Symbol.for('nodejs.util.inspect.custom')](): unknown {
    return this.toJSON();
  }
}
