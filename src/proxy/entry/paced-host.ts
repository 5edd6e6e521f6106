// node:http2 keeps the socket that it was given, so a connection from before pacing began cannot be paced
// as a whole. Its bodies are paced instead.
import { Transfer } from '../../body/transfer/transfer.js';
import { Failure } from '../../flow/failure.js';
import { Request } from '../../flow/http/request.js';
import { Response } from '../../flow/http/response.js';
import type { Side } from '../../flow/message.js';
import { DelayLine, type Pace } from '../../net/paced.js';
import type { Rewindable } from '../../net/rewindable.js';
import type { RequestHost, Responder } from '../../net/transport.js';

/** Roughly what a compressed head takes on the wire. */
const HEAD_BYTES = 100;

export function pacedHost<Host extends RequestHost>(host: Host, { pacer }: Rewindable): Host {
  if (!pacer) return host;
  const request: RequestHost['request'] = (asked, responder, notes) => {
    const { pace } = pacer;
    if (!pace) return host.request(asked, responder, notes);
    const { received } = asked;
    const transfer =
      received.transfer.state === 'open' ? paced(received.transfer, 'client', pace) : undefined;
    const slowed = transfer ? new Request({ ...received, transfer }) : asked;
    return host.request(slowed, pacedResponder(responder, pace), notes);
  };
  return { ...host, request };
}

function pacedResponder(responder: Responder, pace: Pace): Responder {
  const send: Responder['send'] = (response, done, note) => {
    const { status, wireReason: reason, headers, body, received } = response;
    const transfer = body.transfer.framing === 0 ? body.transfer : paced(body.transfer, 'server', pace);
    const slowed = new Response({ ...received, status, reason, fields: headers.fields, transfer });
    roundTrip(pace)
      .then(() => responder.send(slowed, done, note))
      .catch((error: unknown) => {
        done(error);
        responder.abort(Failure.from(error));
      });
  };
  return {
    get congested() {
      return responder.congested;
    },
    resets: responder.resets,
    send,
    sendInterim: (response) => responder.sendInterim(response),
    stopUpload: () => responder.stopUpload(),
    abort: (failure) => responder.abort(failure),
    switchProtocols: (response) => responder.switchProtocols(response),
  };
}

async function roundTrip(pace: Pace): Promise<void> {
  const delay = (await pace('client', HEAD_BYTES)) + (await pace('server', HEAD_BYTES));
  await new Promise((resolve) => setTimeout(resolve, delay).unref());
}

function paced(source: Transfer, from: Side, pace: Pace): Transfer {
  let room: Promise<void> | undefined;
  let makeRoom = (): void => {};
  const target: Transfer = new Transfer(source.framing, {
    pause() {
      room = new Promise((resolve) => {
        makeRoom = resolve;
      });
    },
    resume: () => makeRoom(),
    start: (by) => by === 'reader' && source.invite(),
  });
  const deliver = async (bytes: Buffer): Promise<void> => {
    target.push(bytes);
    await room;
  };
  const line = new DelayLine(
    (size) => pace(from, size),
    deliver,
    () => target.state !== 'open',
  );
  let sent = Promise.resolve();
  const inTurn = (step: () => Promise<void>): void => {
    sent = sent.then(step).catch((error: unknown) => target.fail(error));
  };
  source.pipe({
    write({ data }) {
      inTurn(() => line.send(data).then(() => source.drained()));
      return false;
    },
    end: (trailers) => inTurn(() => line.flushed.then(() => target.finish(trailers))),
    abort: (error) => inTurn(() => line.flushed.then(() => target.fail(error))),
  });
  return target;
}
