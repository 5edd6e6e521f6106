import { messageOf, SetupError } from '../base/errors.js';
import { compileFilter, type Filter } from '../filter/filter.js';
import { Failure } from '../flow/failure.js';
import type { Flow } from '../flow/flow.js';
import { inState, type RequestState } from '../flow/http/request-state.js';
import type { Message } from '../flow/message.js';
import { SlowRegex } from '../regex/decide.js';
import { locate } from './blame.js';
import { checkPlugin } from './check-plugin.js';
import type { Plugin } from './plugin.js';

/** A plugin that has been checked, with its name and its compiled `match`. */
export class Entry {
  readonly plugin: Plugin;
  readonly name: string;
  readonly filter: Filter | undefined;
  /** The WebSockets that its hooks were given, and on which it can therefore send. */
  readonly sockets = new WeakSet<Flow>();
  /** True while `onWebSocketMessage` is on the stack. */
  inMessageHook = false;
  /** Whether it stands for several rules, which put their own names on what they change. */
  anonymous = false;
  /** A quick test, false only if `onRequest` would do nothing to the request as it is. */
  concerns: ((flow: Flow) => boolean) | undefined;
  readonly #file: string | undefined;
  /** Each request that `onRequest` was given, as it was then. */
  readonly #taken = new WeakMap<Flow, RequestState>();

  /** Throws a SetupError that says what is wrong with `value`. */
  constructor(value: unknown, fallbackName: string, file?: string, where = file ?? fallbackName) {
    checkPlugin(value, where);
    this.plugin = value;
    this.name = value.name || fallbackName;
    this.#file = file;
    this.filter = filterOf(value, where);
  }

  /** Whether `onRequest` is to run. Fails with a Failure if the plugin's own test does. */
  takes(flow: Flow): boolean | Promise<boolean> {
    const matches = this.#test(flow);
    return matches instanceof Promise
      ? matches.then((late) => late && this.#take(flow))
      : matches && this.#take(flow);
  }

  /** For the later hooks. A plugin does not lose a flow by having sent its request elsewhere. */
  matches(flow: Flow, message?: Message): boolean | Promise<boolean> {
    return this.#test(flow, message, this.#taken.get(flow));
  }

  /** Whether `match` holds, as far as the heads can tell at once. */
  mayMatch(flow: Flow): boolean {
    return this.filter ? this.filter.byHeads(flow) !== false : this.#test(flow) === true;
  }

  /** Whether its filter is sure to match none of the flow's messages. */
  ignoresMessages(flow: Flow): boolean {
    return inState(flow.request, this.#taken.get(flow), () => this.filter?.byHeads(flow)) === false;
  }

  /** Blames this plugin, unless the error is a failure that merely passed through it. */
  failure(error: unknown, hook: string): Failure {
    if (error instanceof Failure) return error;
    if (error instanceof SlowRegex)
      return new Failure('plugin-error', `"${this.name}" could not be decided. ${error.message}`);
    const place = locate(error, this.#file);
    const where = place ? ` at ${place}` : '';
    return new Failure('plugin-error', `Plugin "${this.name}" threw in ${hook}${where}: ${messageOf(error)}`);
  }

  #take(flow: Flow): true {
    const { match, onFlowEnd, onWebSocketMessage } = this.plugin;
    if (flow.webSocket && !this.anonymous) this.sockets.add(flow);
    if (match && (onFlowEnd || onWebSocketMessage)) this.#taken.set(flow, flow.request.state);
    return true;
  }

  #test(flow: Flow, message?: Message, state?: RequestState): boolean | Promise<boolean> {
    const { match } = this.plugin;
    if (typeof match !== 'function') {
      const matches = this.filter?.matches(flow, message, state) ?? true;
      if (!(matches instanceof Promise)) return matches;
      return matches.catch((error) => Promise.reject(this.failure(error, 'match')));
    }
    try {
      const result: unknown = inState(flow.request, state, () => match.call(this.plugin, flow));
      if (!(result instanceof Promise)) return Boolean(result);
      result.catch(() => {});
      throw new TypeError('match cannot be async; test inside the hook instead');
    } catch (error) {
      throw this.failure(error, 'match');
    }
  }
}

function filterOf(
  { match, onRequest, onWebSocketMessage, onFlowEnd, decode }: Plugin,
  where: string,
): Filter | undefined {
  if (typeof match !== 'string') return undefined;
  try {
    const filter = compileFilter(match);
    if (!(filter.needsResponse && onRequest && !onWebSocketMessage && !onFlowEnd && !decode)) return filter;
    throw new Error('it needs a response, so onRequest would never run. Test the result of next() instead.');
  } catch (error) {
    throw new SetupError(`${where}: match: ${messageOf(error)}`);
  }
}
