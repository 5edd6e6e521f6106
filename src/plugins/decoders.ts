// Runs the `decode` hooks. They share the traffic's thread, so none may take much of it.
import { messageOf } from '../base/errors.js';
import type { Flow } from '../flow/flow.js';
import { withinTime } from '../regex/deadline.js';
import { toJson } from '../views/to-json.js';
import type { Decode, Decoded, Undecoded } from '../views/viewer.js';
import type { Entry } from './entry.js';

/** In milliseconds: what a hook may compute at a stretch beside traffic, and where there is none. */
export const DECODE_MS = { live: 200, stored: 2000 };
/** How long an async hook is waited for, and how long one that ran out of time is then left out. */
const WAIT_MS = 2000;
const REST_MS = 10_000;
/** Beside traffic, calls that take more than `FREE_MS` get this share of the time. */
const SHARE = 0.2;
const FREE_MS = 5;

type Outcome = Decoded | undefined;

/** What a hook has used: it is slow for as long as this lies in the future. */
interface Account {
  paidAt: number;
  restsUntil: number;
}

/** Gives the plugins' `decode` as one function, or nothing if no plugin has one. */
export function decoderOf(entries: () => readonly Entry[], ms: number): () => Decode | undefined {
  const accounts = new WeakMap<Entry, Account>();
  const ask = (entry: Entry, content: Undecoded, flow: Flow): Outcome | Promise<Outcome> => {
    const account = accounts.get(entry) ?? { paidAt: 0, restsUntil: 0 };
    accounts.set(entry, account);
    return run(entry, account, content, flow, ms);
  };
  const from = (
    rest: readonly Entry[],
    content: Undecoded,
    flow: Flow,
    note?: string,
  ): Outcome | Promise<Outcome> => {
    const [entry, ...later] = rest;
    if (!entry) return note === undefined ? undefined : { note };
    const goOn = (outcome: Outcome): Outcome | Promise<Outcome> =>
      outcome?.plugin === undefined ? from(later, content, flow, note ?? outcome?.note) : outcome;
    const outcome = ask(entry, content, flow);
    return outcome instanceof Promise ? outcome.then(goOn) : goOn(outcome);
  };
  const decoding = (): Entry[] => entries().filter(decodes);
  const decode: Decode = (content, flow) => from(decoding(), content, flow);
  return () => (entries().some(decodes) ? decode : undefined);
}

function decodes({ plugin }: Entry): boolean {
  return typeof plugin.decode === 'function';
}

function run(
  entry: Entry,
  account: Account,
  content: Undecoded,
  flow: Flow,
  ms: number,
): Outcome | Promise<Outcome> {
  const slow = { note: `Plugin "${entry.name}" is too slow in decode, so this is shown without it` };
  const failed = (error: unknown): Outcome => ({ note: entry.failure(error, 'decode').message });
  const rest = (): Outcome => {
    account.restsUntil = performance.now() + REST_MS;
    return slow;
  };
  const started = performance.now();
  const call = withinTime(ms, () => {
    try {
      if (!entry.mayMatch(flow)) return {};
      if (started < account.restsUntil || account.paidAt - started > ms / SHARE) return { outcome: slow };
      // A copy with a buffer of its own, so that writing into it changes nothing that is sent or kept.
      const result = entry.plugin.decode?.({
        ...content,
        bytes: Buffer.from(new Uint8Array(content.bytes).buffer),
      });
      return result instanceof Promise ? { pending: result } : { outcome: shown(entry, result) };
    } catch (error) {
      return { outcome: failed(error) };
    }
  });
  const spent = performance.now() - started;
  if (ms === DECODE_MS.live && spent > FREE_MS)
    account.paidAt = Math.max(account.paidAt, started) + spent / SHARE;
  if (!call) return rest();
  const { pending, outcome } = call;
  if (!pending) return outcome;
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(rest()), WAIT_MS);
    pending
      .then((result) => shown(entry, result))
      .catch(failed)
      .then(resolve)
      .finally(() => clearTimeout(timer));
  });
}

function shown({ name: plugin }: Entry, result: unknown): Outcome {
  if (result === undefined || result === null) return undefined;
  if (typeof result === 'string') return { plugin, text: result };
  try {
    return { plugin, json: toJson(result) };
  } catch (error) {
    return { note: `What plugin "${plugin}" decoded cannot be shown: ${messageOf(error)}` };
  }
}
