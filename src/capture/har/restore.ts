// An entry of a HAR once it has been made sense of, as JSON can hold it, and the flow that it stands for.
import type { Transfer } from '../../body/transfer/transfer.js';
import { Failure } from '../../flow/failure.js';
import type { Flow } from '../../flow/flow.js';
import { Request } from '../../flow/http/request.js';
import { Response } from '../../flow/http/response.js';
import type { Address, FlowError, Timings } from '../../flow/types.js';
import { field } from '../../head/headers.js';
import type { Origin } from '../../head/url.js';
import type { StoredMessage } from '../archive.js';
import { Digester } from '../digest.js';
import { StoredFlow, StoredTransfer } from '../stored-flow.js';

export interface BodyRecord {
  /** Its number in the spool, unless nothing of it is there. */
  readonly piece: number | undefined;
  readonly size: number;
  readonly whole: boolean;
  readonly state: Transfer['state'];
  readonly decoded: boolean;
}

interface MessageRecord {
  /** In wire text. */
  readonly fields: readonly (readonly [name: string, value: string])[];
  readonly body: BodyRecord;
}

export interface RequestRecord extends MessageRecord {
  readonly method: string;
  readonly origin: Origin;
  readonly target: string;
  readonly httpVersion: string;
}

export interface ResponseRecord extends MessageRecord {
  readonly protocol: string;
  readonly status: number;
  readonly reason: string;
}

export interface EntryRecord {
  readonly kind: Flow['kind'];
  readonly startedAt: number;
  readonly duration: number | undefined;
  readonly request: RequestRecord;
  readonly response: ResponseRecord | undefined;
  readonly error: FlowError | undefined;
  readonly server: Address | undefined;
  readonly timings: Timings;
  readonly notes: string[];
  readonly editedBy: string[];
  readonly mocked: boolean;
  readonly marked: boolean;
  readonly comment: string | null;
  readonly relayed: Flow['relayed'];
}

export function restoreEntry(
  record: EntryRecord,
  id: number,
  read: (piece: number) => Buffer,
  messages: (flow: Flow) => Iterable<StoredMessage>,
): Flow {
  const { request, response, error } = record;
  const partsOf = ({ fields, body: { piece, decoded, ...body } }: MessageRecord) => {
    const transfer = new StoredTransfer({
      ...body,
      load: () => (piece === undefined ? Buffer.alloc(0) : read(piece)),
    });
    transfer.decoded = decoded;
    return { fields: fields.map(([name, value]) => field(name, value)), transfer, raw: undefined };
  };
  const { method, origin, target, httpVersion } = request;
  return new StoredFlow({
    ...record,
    id,
    loadDigest(flow) {
      const digester = new Digester(flow);
      for (const message of messages(flow)) if (!digester.done) digester.add(message);
      return digester.digest;
    },
    client: { host: '', port: 0 },
    request: new Request({ method, origin, target, httpVersion, ...partsOf(request) }),
    response:
      response &&
      new Response({
        protocol: response.protocol,
        status: response.status,
        reason: response.reason,
        ...partsOf(response),
      }),
    error: error && Failure.restore(error),
  });
}
