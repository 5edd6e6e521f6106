import { randomUUID } from 'node:crypto';
import type { Flow } from '../../flow/flow.js';
import type { Observer } from '../../flow/observer.js';
import { toBuffer } from '../../head/wire-text.js';
import { Entry } from '../../plugins/entry.js';
import type { Service } from '../../service/service.js';
import { breakpointOf } from '../../service/settings/values.js';
import { Injector } from '../../websocket/control.js';
import { type Answer, found, json, Refusal, type Routes } from '../answer.js';
import type { Breakpoint, Update } from '../api.js';
import { Agents } from './agents.js';
import { Breakpoints } from './breakpoints.js';
import { asBreakpoint, asMessageDraft, asPausedDraft, asRequestDraft } from './checks.js';
import { Connect } from './connect.js';
import { Devices } from './devices.js';
import { requestFrom } from './drafts.js';
import { messageData } from './encoded.js';
import { projectRoutes, runningInfo } from './project-routes.js';

export const IDLE_UPDATE: Update = {
  paused: [],
  breakpoint: { filter: '', requests: false, responses: false, messages: false },
};

/** What the page can do to a running proxy: pause, edit and send, and change its settings and rules. */
export class Live implements Observer {
  readonly wantsBodies = false;
  onChange = (): void => {};
  readonly routes: Routes<unknown>;
  readonly connect: Connect;
  readonly agents: Agents;
  readonly devices = new Devices(() => this.onChange());
  readonly #service: Service;
  readonly #breakpoints = new Breakpoints(() => this.onChange());
  readonly #entry = new Entry(this.#breakpoints.plugin, 'breakpoint');
  readonly #sockets = new Map<number, Injector>();
  #revision = '';

  readonly #ownRoutes: Routes<unknown> = [
    ['GET', /^\/api\/breakpoint$/, () => json(this.#breakpoints.setting)],
    ['PUT', /^\/api\/breakpoint$/, (body) => this.#setBreakpoint(asBreakpoint(body))],
    ['GET', /^\/api\/paused$/, () => json(this.#breakpoints.list())],
    [
      'GET',
      /^\/api\/paused\/(\d+)$/,
      (_, id) => json(found(this.#breakpoints.draft(Number(id)), 'such pause')),
    ],
    [
      'POST',
      /^\/api\/paused\/(\d+)\/resume$/,
      (body, id) => done(this.#breakpoints.resume(Number(id), asPausedDraft(body))),
    ],
    ['POST', /^\/api\/paused\/(\d+)\/abort$/, (_, id) => done(this.#breakpoints.abort(Number(id)))],
    ['POST', /^\/api\/send$/, (body) => this.#sendRequest(body)],
    ['POST', /^\/api\/flows\/(\d+)\/messages$/, (body, id) => this.#sendMessage(Number(id), body)],
  ];

  constructor(service: Service) {
    this.#service = service;
    this.connect = new Connect(service);
    this.agents = new Agents(service.project);
    this.routes = [
      ...this.#ownRoutes,
      ...this.agents.routes,
      ...this.connect.routes,
      ...projectRoutes(service),
    ];
    service.onChange(() => this.#follow());
    this.#follow();
  }

  update(): Update {
    const running = runningInfo(this.#service, this.#revision);
    return {
      paused: this.#breakpoints.list(),
      breakpoint: this.#breakpoints.setting,
      running,
      devices: this.devices.list(),
    };
  }

  /** Resolves when the capture holds all traffic so far. */
  async sync(): Promise<void> {
    await this.#service.recorder?.sync();
  }

  onOpen({ id, webSocket }: Flow): void {
    if (webSocket instanceof Injector) this.#sockets.set(id, webSocket);
  }

  onEnd({ id, kind }: Flow): void {
    if (kind === 'websocket') this.#sockets.delete(id);
  }

  async #setBreakpoint(breakpoint: Breakpoint): Promise<Answer> {
    const { filter, ...stages } = breakpoint;
    const on = Object.values(stages);
    const short = on.includes(false) || filter.trim() === '' ? breakpoint : filter;
    await this.#service.project.changeSettings({
      intercept: filter === '' && !on.includes(true) ? null : short,
    });
    return json(this.#breakpoints.setting);
  }

  #follow(): void {
    const { chain, project } = this.#service;
    // Unlike a count, it is not the same again after a restart.
    this.#revision = randomUUID();
    this.#breakpoints.set(breakpointOf(project.settings.intercept));
    // Out of the chain, it costs traffic nothing.
    chain.set('breakpoint', this.#breakpoints.active ? [this.#entry] : []);
  }

  async #sendRequest(body: unknown): Promise<Answer> {
    const request = requestFrom(asRequestDraft(body));
    const send = found(this.#service.send, 'proxy to send it through yet');
    return json({
      id: await new Promise(
        (resolve) =>
          void send(request, { knownHttp2: request.httpVersion === '2.0', onStart: ({ id }) => resolve(id) }),
      ),
    });
  }

  #sendMessage(id: number, body: unknown): Answer {
    const draft = asMessageDraft(body);
    const { to, type } = draft;
    const socket = this.#sockets.get(id);
    if (!socket) throw new Refusal(409, `Flow ${id} is not an open WebSocket.`);
    const data = toBuffer(messageData(draft));
    socket.send({ from: to === 'client' ? 'server' : 'client', type, data, plugins: ['inspector'] });
    return json({});
  }
}

function done(wasPaused: boolean): Answer {
  return json(found(wasPaused && {}, 'such pause'));
}
