// A recorded response as its origin would send it today, to this client.
import { Transfer } from '../body/transfer/transfer.js';
import type { StoredMessage } from '../capture/archive.js';
import { trueFields } from '../capture/sendable.js';
import { Response } from '../flow/http/response.js';
import type { Request } from '../flow/types.js';
import { type Field, field } from '../head/headers.js';
import { isEventStream } from '../streams/watch.js';

/** These spoke of the connection that the response was recorded on. */
const OF_CONNECTION = ['connection', 'keep-alive', 'proxy-connection'];
const OF_CODING = ['content-encoding', 'content-length', 'content-md5', 'content-digest', 'digest'];
/** Events keep their recorded distance, within these bounds in milliseconds. */
const GAP = { least: 1, most: 250 };
const EVENT_END = /(?<=\r\n\r\n|\n\n|\r\r)(?![\r\n])/;
const LAST_DATE = Date.UTC(9999, 11, 31);

export interface Recorded {
  readonly response: Response;
  /** Milliseconds since the epoch; 0 if it is not known. */
  readonly at: number;
  messages(): Iterable<StoredMessage>;
}

/** Not made with `reply`, which cannot give the trailers that hold gRPC's status. */
export function freshResponse(recorded: Recorded, request: Request): Response {
  const { status, wireReason: reason, body, headers } = recorded.response;
  const streams = isEventStream(headers);
  const codings = body.transfer.decoded ? [] : headers.tokens('content-encoding');
  const mustDecode = streams || !codings.every((coding) => accepts(request, coding));
  const plain = mustDecode ? body.snapshot() : undefined;
  const bytes = plain && !plain.note?.includes('not decoded') ? plain.bytes : undefined;
  const fields = freshFields(recorded).filter(({ key }) => !(bytes && OF_CODING.includes(key)));
  const { trailers } = body.transfer;
  const transfer =
    streams && bytes ? eventByEvent(bytes, recorded) : Transfer.of(bytes ?? body.transfer.kept(), trailers);
  return new Response({ protocol: 'local', status, reason, raw: undefined, fields, transfer });
}

/** Dates move by the recording's age, or a client would drop a cookie that has expired since. */
export function freshFields({ response, at }: Recorded): Field[] {
  const then = at || Date.parse(response.headers.get('date') ?? '');
  const age = then ? Date.now() - then : 0;
  return trueFields(response).flatMap((each) => {
    const { key, name, value } = each;
    if (key === 'date' || key === 'expires') return field(name, shifted(value, age));
    if (key !== 'set-cookie') return OF_CONNECTION.includes(key) ? [] : each;
    return field(
      name,
      value.replace(/(?<=;\s{0,9}expires=)[^;]+/gi, (date) => shifted(date, age)),
    );
  });
}

/** What is no date, such as `0`, stays. So does 1970, which is how a cookie is deleted. */
function shifted(date: string, ms: number): string {
  const time = /\d\d:\d\d:\d\d/.test(date)
    ? Date.parse(/GMT|UTC|[+-]\d{4}$/.test(date) ? date : `${date} GMT`)
    : Number.NaN;
  return time > 86_400_000 ? new Date(Math.min(time + ms, LAST_DATE)).toUTCString() : date;
}

/** A client that names no coding is sent none. */
function accepts({ headers }: Request, coding: string): boolean {
  const offers = (headers.get('accept-encoding') ?? '')
    .toLowerCase()
    .split(',')
    .map((each) => each.replace(/\s|(?<=^\s*)x-/g, '').split(';'));
  const offer =
    offers.find(([name]) => name === coding.replace(/^x-/, '')) ?? offers.find(([name]) => name === '*');
  return coding === 'identity' || (offer !== undefined && !/^q=0(?:\.0*)?$/.test(offer[1] ?? ''));
}

/** A stream that the client left, and its origin did not end, stays open. */
function eventByEvent(bytes: Buffer, { response, messages }: Recorded): Transfer {
  const times = Array.from(messages(), ({ at }) => at).values();
  const events = bytes.toString('latin1').split(EVENT_END);
  const ends = response.body.transfer.state === 'done';
  const transfer = new Transfer('open');
  let last: number | undefined;
  const sendFrom = (index: number): void => {
    const event = events[index];
    if (event === undefined && ends) transfer.finish();
    if (event === undefined || transfer.state !== 'open') return;
    const at = /^data/m.test(event) ? times.next().value : undefined;
    const gap = at === undefined || last === undefined ? 0 : at - last;
    last = at ?? last;
    const send = (): void => {
      transfer.push(Buffer.from(event, 'latin1'));
      sendFrom(index + 1);
    };
    setTimeout(send, Math.min(GAP.most, Math.max(GAP.least, gap))).unref();
  };
  sendFrom(0);
  return transfer;
}
