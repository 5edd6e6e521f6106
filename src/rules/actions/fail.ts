import * as z from 'zod/mini';
import { described, mustBe } from '../../base/check.js';
import { Transfer } from '../../body/transfer/transfer.js';
import { Failure } from '../../flow/failure.js';
import { isBodiless, type Response } from '../../flow/http/response.js';
import { type Breakage, Injector } from '../../websocket/control.js';
import { opensWebSocket } from '../../websocket/handshake.js';
import type { Action, Turn } from '../action.js';
import { askInFull } from '../caching.js';
import { wait } from '../rule.js';

const DEEDS = {
  reset: 'reset the connection',
  hang: 'let the connection hang',
  truncate: 'cut the response short',
};

export const fail: Action<'reset' | 'hang' | 'truncate'> = {
  example: 'reset',
  schema: described(
    z.enum(['reset', 'hang', 'truncate'], mustBe('"reset", "hang" or "truncate"')),
    'Breaks the exchange. On a WebSocket, it does so after the handshake and the delay.',
  ),
  compile: (how) => ({
    preflight: 'mend',
    onRequest(turn) {
      const { flow, rule } = turn;
      const failure = new Failure('broken-by-rule', `Rule "${rule.name}" ${DEEDS[how]}.`);
      turn.sign();
      if (flow.webSocket instanceof Injector) return breakSocket(turn, flow.webSocket, { how, failure });
      if (how === 'reset') throw failure;
      if (how === 'hang') return hang(turn);
      askInFull(flow.request);
      return turn.afterwards((response) => truncate(turn, response, failure));
    },
  }),
};

function breakSocket(turn: Turn, socket: Injector, breakage: Breakage): void {
  const delay = turn.takeDelay();
  turn.afterwards((response) => {
    if (!opensWebSocket(turn.flow.request, response))
      turn.rule.explain(turn.flow, 'had no WebSocket to break, because the handshake was refused');
    else if (delay === 0) socket.breakDown(breakage);
    else void wait(delay).then(() => turn.rule.inForce && socket.breakDown(breakage));
  });
}

/** The flow ends when its client gives up. */
function hang({ flow, rule }: Turn): Promise<never> {
  rule.explain(flow, 'leaves this request unanswered');
  // Were the upload held, the client's leaving would wait behind it, unseen.
  flow.request.body.transfer.release();
  return new Promise(() => {});
}

/** Sends the head, and half of the body or of its first piece. Where there is no body to cut, it resets. */
function truncate({ flow }: Turn, { status, body }: Response, failure: Failure): void {
  const whole = body.transfer;
  if (whole.framing === 0 || isBodiless(flow.request.method, status)) throw failure;
  const known = typeof whole.framing === 'number' ? whole.framing : undefined;
  const half = new Transfer(known ?? 'open', {
    pause: () => {},
    resume: () => whole.drained(),
    stop: () => queueMicrotask(() => whole.fail(failure)),
  });
  half.keep = whole.keep;
  whole.pipe({
    write({ data }) {
      const wanted = Math.floor((known ?? data.length) / 2) - half.size;
      if (wanted > 0) half.push(data.subarray(0, wanted));
      if (data.length > 0 && data.length >= wanted) half.fail(failure);
      return !half.paused;
    },
    end: () => half.fail(failure),
    abort: (error) => half.fail(error),
  });
  body.transfer = half;
}
