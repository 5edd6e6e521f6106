import type { ClientHello as Described } from '../../../flow/tls-types.js';
import type { ClientHello } from '../../../net/client-hello.js';
import { describeHello } from '../../../net/fingerprint.js';

/** early_data and pre_shared_key: they resume the client's session with us, which no origin knows. */
const RESUMPTION = [41, 42];

export const TLS_1_2 = 0x0303;
export const TLS_1_3 = 0x0304;

/** A client's hello, as the model for ours. Its JSON is its `key`, which is how pools tell models apart. */
export class Model {
  readonly hello: ClientHello;
  /** Its lists without GREASE, and its fingerprints. */
  readonly offer: Described;
  /** The same for every connection of one client: JA4, and two lists that JA4 sorts or leaves out. */
  readonly key: string;

  constructor(hello: ClientHello) {
    this.hello = { ...hello, extensions: hello.extensions.filter((type) => !RESUMPTION.includes(type)) };
    this.offer = describeHello(this.hello);
    this.key = `${this.offer.ja4} ${this.offer.cipherSuites} ${this.offer.groups}`;
  }

  toJSON(): string {
    return this.key;
  }
}
