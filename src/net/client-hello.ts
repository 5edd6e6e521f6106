/** A ClientHello as it was sent, GREASE included. */
export interface ClientHello {
  readonly serverName: string | undefined;
  readonly alpn: readonly string[];
  readonly cipherSuites: readonly number[];
  /** The type of each extension, in the order sent. */
  readonly extensions: readonly number[];
  /** The content of each, by type. */
  readonly extensionData: ReadonlyMap<number, Buffer>;
  /** The legacy version field. */
  readonly version: number;
}

const HANDSHAKE_RECORD = 22;
const CLIENT_HELLO = 1;

export const EXTENSION = {
  serverName: 0,
  statusRequest: 5,
  groups: 10,
  pointFormats: 11,
  signatureAlgorithms: 13,
  alpn: 16,
  versions: 43,
};

/** Reads big-endian fields, and throws a RangeError past the end. */
class Fields {
  readonly bytes: Buffer;
  #at = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  get done(): boolean {
    return this.#at >= this.bytes.length;
  }

  number(size: number): number {
    return this.take(size).bytes.readUIntBE(0, size);
  }

  take(size: number): Fields {
    if (this.#at + size > this.bytes.length) throw new RangeError('field runs past its container');
    this.#at += size;
    return new Fields(this.bytes.subarray(this.#at - size, this.#at));
  }

  /** A vector of RFC 8446 §3.4: a length, then that many bytes. */
  vector(lengthSize: number): Fields {
    return this.take(this.number(lengthSize));
  }
}

/** Reads the hello at the start of a stream. It may span any number of records. */
export function readClientHello(bytes: Buffer): ClientHello | 'incomplete' | 'invalid' {
  const message = handshakeMessage(bytes);
  if (typeof message === 'string') return message;
  try {
    return parseHello(new Fields(message));
  } catch (error) {
    if (error instanceof RangeError) return 'invalid';
    throw error;
  }
}

function handshakeMessage(bytes: Buffer): Buffer | 'incomplete' | 'invalid' {
  const fragments: Buffer[] = [];
  let size = 0;
  let wanted: number | undefined;
  for (let at = 0; wanted === undefined || size < wanted; ) {
    if ((bytes[at] ?? HANDSHAKE_RECORD) !== HANDSHAKE_RECORD || (bytes[at + 1] ?? 3) !== 3) return 'invalid';
    if (at + 5 > bytes.length) return 'incomplete';
    const length = bytes.readUInt16BE(at + 3);
    if (length === 0 || (at === 0 && (bytes[5] ?? CLIENT_HELLO) !== CLIENT_HELLO)) return 'invalid';
    if (at + 5 + length > bytes.length) return 'incomplete';
    fragments.push(bytes.subarray(at + 5, at + 5 + length));
    size += length;
    at += 5 + length;
    if (size >= 4) wanted ??= 4 + Buffer.concat(fragments, 4).readUIntBE(1, 3);
  }
  return Buffer.concat(fragments, wanted).subarray(4);
}

function parseHello(hello: Fields): ClientHello {
  const version = hello.number(2);
  hello.take(32); // random
  hello.vector(1); // session id
  const cipherSuites = list(hello.vector(2), (suites) => suites.number(2));
  hello.vector(1); // compression methods
  const extensions = hello.done
    ? []
    : list(hello.vector(2), (all) => [all.number(2), all.vector(2)] as const);
  const byType = new Map(extensions);
  const names = byType.get(EXTENSION.serverName)?.vector(2);
  const protocols = byType.get(EXTENSION.alpn)?.vector(2);
  return {
    serverName: names && hostName(names),
    alpn: protocols ? list(protocols, (all) => all.vector(1).bytes.toString('latin1')) : [],
    cipherSuites,
    extensions: extensions.map(([type]) => type),
    extensionData: new Map(extensions.map(([type, { bytes }]) => [type, bytes])),
    version,
  };
}

/** The numbers in an extension that is one list of them; as many as are there, if it is damaged. */
export function numbersIn(hello: ClientHello, type: number, lengthSize: number, itemSize: number): number[] {
  const items = hello.extensionData.get(type)?.subarray(lengthSize) ?? Buffer.alloc(0);
  return Array.from({ length: Math.floor(items.length / itemSize) }, (_, index) =>
    items.readUIntBE(index * itemSize, itemSize),
  );
}

function hostName(names: Fields): string | undefined {
  const entries = list(names, (all) => ({ type: all.number(1), name: all.vector(2).bytes.toString() }));
  return entries.find(({ type }) => type === 0)?.name || undefined;
}

function list<T>(fields: Fields, readItem: (fields: Fields) => T): T[] {
  const items: T[] = [];
  while (!fields.done) items.push(readItem(fields));
  return items;
}

/** RFC 8701: values that mean nothing, sent to keep servers tolerant of unknown ones. */
export function isGrease(value: number): boolean {
  return (value & 0x0f0f) === 0x0a0a && value >> 8 === (value & 0xff);
}

const P256 = 23;
/** Those of TLS 1.3, and the ECDHE_ECDSA suites that our server offers. */
const ECDSA_SUITES = [
  0x1301, 0x1302, 0x1303, 0xc009, 0xc00a, 0xc023, 0xc024, 0xc02b, 0xc02c, 0xcca9, 0xc0ac, 0xc0ad,
];

/** Whether the client can use a certificate with an ECDSA key on P-256 (RFC 8422 §5.1). */
export function takesP256({ cipherSuites, extensionData }: ClientHello): boolean {
  // An extension that is missing allows anything.
  const allows = (type: number, wanted: (value: number) => boolean): boolean => {
    const list = extensionData.get(type);
    for (let at = 2; list && at + 1 < list.length; at += 2) if (wanted(list.readUInt16BE(at))) return true;
    return !list;
  };
  // In TLS 1.3 the groups are only those of the key exchange.
  const isTls13 = cipherSuites.some((suite) => suite >> 8 === 0x13);
  return (
    cipherSuites.some((suite) => ECDSA_SUITES.includes(suite)) &&
    allows(EXTENSION.signatureAlgorithms, (scheme) =>
      isTls13 ? scheme === 0x0403 : (scheme & 0xff) === 3,
    ) &&
    (isTls13 || allows(EXTENSION.groups, (group) => group === P256))
  );
}
