// Says which of our own leaves are revoked: in OCSP responses (RFC 6960) and in a CRL (RFC 5280).
import { createHash, randomBytes } from 'node:crypto';
import type { Ca } from '../ca/ca.js';
import { authorityKeyExtension, BACKDATED, DAY, type Issuer, signsCrls } from '../x509/certificate.js';
import type { Der } from '../x509/der.js';
import * as der from '../x509/der.js';
import { criticalExtension, extension, type Fields, fieldsOf, findExtension } from '../x509/fields.js';
import { signatureAlgorithm, signed } from '../x509/signature.js';
import { certId, serialIn } from './cert-id.js';
import { distributionPoint, ISSUING_POINT } from './crl.js';
import { BASIC_RESPONSE } from './ocsp-client.js';

/** A serial starts with its status, so that it outlasts a restart and we vouch for nothing else that the CA signed. */
const MARKS = { good: Buffer.from('mwok'), revoked: Buffer.from('mwno') };
const OUTCOMES = { successful: 0, malformed: 1, unauthorized: 6 };
const NONCE = '1.3.6.1.5.5.7.48.1.2';
const CRL_NUMBER = '2.5.29.20';
/** The longest that Chromium believes a response. */
const RESPONSE_LIFE = 7 * DAY;
/** Short, since clients keep a CRL, and would miss a leaf that is revoked later. */
const CRL_AHEAD = 3_600_000;
const MAX_NONCE_BYTES = 128;

export class Responder {
  readonly #issuer: Issuer;
  readonly #fields: Fields;
  readonly #certificate: Der;
  /** When each leaf was revoked. */
  readonly #revoked = new Map<Buffer, Date>();
  readonly hasCrl: boolean;

  constructor({ certificate }: Ca, issuer: Issuer) {
    this.#issuer = issuer;
    this.#fields = fieldsOf(certificate);
    this.#certificate = der.decode(certificate.raw);
    this.hasCrl = signsCrls(certificate);
  }

  newSerial(status: keyof typeof MARKS): Buffer {
    const serial = Buffer.concat([MARKS[status], randomBytes(12)]);
    if (status === 'revoked') this.#revoked.set(serial, new Date(Date.now() - BACKDATED));
    return serial;
  }

  /** Gives a leaf's response. It signs one when first asked, and again at half its life. */
  statusOf(serial: Buffer): () => Buffer {
    let kept: { response: Buffer; from: number } | undefined;
    return () => {
      const now = Date.now();
      if (!kept || now < kept.from || now >= kept.from + RESPONSE_LIFE / 2) {
        kept = { response: this.#respond([certId(this.#fields, serial)]), from: now - BACKDATED };
      }
      return kept.response;
    };
  }

  /** The response to any bytes that claim to be a request. */
  answer(request: Buffer): Buffer {
    const asked = readRequest(request);
    if (!asked) return der.encode(der.sequence(der.enumerated(OUTCOMES.malformed)));
    if (asked.ids.every((id) => serialIn(id, this.#fields))) return this.#respond(asked.ids, asked.nonce);
    return der.encode(der.sequence(der.enumerated(OUTCOMES.unauthorized)));
  }

  /** The list for the leaves that name `url`. It says so, lest it pass for the CA's word on other certificates. */
  crl(url: string): Buffer {
    const now = Date.now();
    const entries = Array.from(this.#revoked, ([serial, at]) =>
      der.sequence(der.integer(serial), der.time(at)),
    );
    const extensions = der.sequence(
      authorityKeyExtension(this.#issuer),
      extension(CRL_NUMBER, der.integer(Buffer.from(`01${now.toString(16).padStart(12, '0')}`, 'hex'))),
      criticalExtension(ISSUING_POINT, distributionPoint(url)),
    );
    const version2 = der.integer(Buffer.of(1));
    const list = der.sequence(
      version2,
      signatureAlgorithm(this.#issuer.key),
      this.#issuer.name,
      der.time(new Date(now - BACKDATED)),
      der.time(new Date(now + CRL_AHEAD)),
      ...(entries.length > 0 ? [der.sequence(...entries)] : []),
      der.explicit(0, extensions),
    );
    return signed(list, this.#issuer.key);
  }

  #respond(ids: readonly Der[], nonce?: Der): Buffer {
    const now = new Date();
    const from = der.generalizedTime(new Date(now.getTime() - BACKDATED));
    const until = der.generalizedTime(new Date(now.getTime() - BACKDATED + RESPONSE_LIFE));
    const data = der.sequence(
      der.explicit(2, der.octets(createHash('sha1').update(this.#fields.keyBits).digest())),
      der.generalizedTime(now),
      der.sequence(
        ...ids.map((id) => der.sequence(id, this.#status(id, from), from, der.explicit(0, until))),
      ),
      ...(nonce ? [der.explicit(1, der.sequence(extension(NONCE, nonce)))] : []),
    );
    const basic = signed(data, this.#issuer.key, der.explicit(0, der.sequence(this.#certificate)));
    const body = der.explicit(0, der.sequence(der.oid(BASIC_RESPONSE), der.octets(basic)));
    return der.encode(der.sequence(der.enumerated(OUTCOMES.successful), body));
  }

  #status(id: Der, since: Der): Der {
    const mark = der.content(der.items(id)[3]).subarray(0, MARKS.good.length);
    if (mark.equals(MARKS.revoked)) return der.explicit(1, since);
    const goodOrUnknown = mark.equals(MARKS.good) ? 0 : 2;
    return der.implicit(goodOrUnknown, Buffer.of());
  }
}

function readRequest(bytes: Buffer): { ids: Der[]; nonce: Der | undefined } | undefined {
  try {
    const fields = der.items(der.items(der.decode(bytes))[0]);
    const list = fields.find((field) => !der.hasContextTag(field, 0) && !der.hasContextTag(field, 1));
    const ids = der.items(list).flatMap((request) => der.items(request).slice(0, 1));
    const nonce = findExtension(der.tagged(fields, 2)[0], NONCE);
    const sound = ids.length > 0 && (!nonce || der.encode(nonce).length <= MAX_NONCE_BYTES + 3);
    return sound ? { ids, nonce } : undefined;
  } catch {
    return undefined;
  }
}
