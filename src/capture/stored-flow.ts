import { formatSize } from '../base/limits.js';
import type { TransferReader } from '../body/transfer/reader.js';
import { type Sink, Transfer } from '../body/transfer/transfer.js';
import type { Failure } from '../flow/failure.js';
import { Flow, NO_TLS } from '../flow/flow.js';
import type { Request } from '../flow/http/request.js';
import type { Response } from '../flow/http/response.js';
import type { Digest } from '../flow/meaning.js';
import type { FlowTls } from '../flow/tls-types.js';
import type { Address, Timings } from '../flow/types.js';
import type { Headers } from '../head/headers.js';
import { INTERPRETER } from '../views/protocols/index.js';
import { mayHaveDigest } from './digest.js';

/** What a file says about a flow. What is left out takes the value of a new `Flow`. */
interface FlowRecord {
  id: number;
  kind: Flow['kind'];
  client: Address;
  startedAt: number;
  /** Missing while the flow is open. */
  duration?: number;
  request: Request;
  response?: Response;
  originalRequest?: Request;
  originalResponse?: Response;
  error?: Failure;
  server?: Address;
  reused?: boolean;
  timings?: Timings;
  notes?: string[];
  editedBy?: string[];
  mocked?: boolean;
  passthrough?: boolean;
  process?: Flow['process'];
  marked?: boolean;
  comment?: string | null;
  relayed?: Flow['relayed'];
  http2?: Flow['http2'];
  /** Called when it is asked for, which a list of flows does not. */
  loadTls?(): FlowTls;
  loadDigest(flow: Flow): Digest;
}

/** A flow read from a file. Filters and formats cannot tell it from a live one. */
export class StoredFlow extends Flow {
  readonly #originalRequest: Request | undefined;
  readonly #originalResponse: Response | undefined;
  readonly #loadTls: FlowRecord['loadTls'];
  readonly #loadDigest: FlowRecord['loadDigest'];
  #digest: Digest | undefined;

  constructor({ originalRequest, originalResponse, loadTls, loadDigest, process, ...record }: FlowRecord) {
    super(record.id, record.kind, record.request, record.client, INTERPRETER);
    this.#originalRequest = originalRequest;
    this.#originalResponse = originalResponse;
    this.#loadTls = loadTls;
    this.#loadDigest = loadDigest;
    if (process) this.processLookup = { process };
    for (const name in record) {
      const value: unknown = Reflect.get(record, name);
      if (value !== undefined) Reflect.set(this, name, value);
    }
  }

  override get tls(): FlowTls {
    return this.#loadTls?.() ?? NO_TLS;
  }

  override get digest(): Digest {
    this.#digest ??= mayHaveDigest(this) ? this.#loadDigest(this) : { count: 0 };
    return this.#digest;
  }

  override get originalRequest(): Request | undefined {
    return this.#originalRequest;
  }

  override get originalResponse(): Response | undefined {
    return this.#originalResponse;
  }
}

interface BodyRecord {
  /** Its bytes on the wire, of which the file may hold fewer. */
  size: number;
  /** Whether the file holds all of them. */
  whole: boolean;
  state: Transfer['state'];
  trailers?: Headers;
  /** Called on first use, so that listing flows reads no bodies. */
  load(): Buffer;
}

/** A body in a file. */
export class StoredTransfer extends Transfer {
  readonly #load: () => Buffer;
  #bytes: Buffer | undefined;

  constructor({ size, whole, state, trailers, load }: BodyRecord) {
    super(size);
    this.size = size;
    this.whole = whole;
    this.state = state;
    this.trailers = trailers;
    this.#load = load;
  }

  override kept(): Buffer {
    this.#bytes ??= this.#load();
    // Parts of it may have been lost to a full disk.
    if (this.#bytes.length < this.size) this.whole = false;
    return this.#bytes;
  }

  override read(limit: number): TransferReader {
    return this.#inMemory().read(limit);
  }

  override pipe(sink: Sink): void {
    this.#inMemory().pipe(sink);
  }

  #inMemory(): Transfer {
    const bytes = this.kept();
    if (this.whole && this.state === 'done') return Transfer.of(bytes, this.trailers);
    throw new Error(`Only ${formatSize(bytes.length)} of this body was recorded.`);
  }
}
