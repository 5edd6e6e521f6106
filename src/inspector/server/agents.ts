import type { Duplex } from 'node:stream';
import { membersOf, textOf } from '../../base/lenient-json.js';
import type { Project } from '../../service/project/project.js';
import { type Answer, found, json, Refusal, type Routes } from '../answer.js';

/** The coding agents that are connected, each by a socket whose end takes its rules away. */
export class Agents {
  /** Asks the thread that reads the capture. */
  ask: (path: string, query: string) => Promise<Answer> = async () => json({}, 503);
  readonly routes: Routes<unknown> = [
    ['POST', /^\/api\/agent\/([\w-]+)\/rules$/, (body, agent = '') => this.#addRule(agent, membersOf(body))],
    [
      'DELETE',
      /^\/api\/agent\/([\w-]+)\/rules\/(\d+)$/,
      (_, agent = '', id) => this.#removeRule(agent, Number(id)),
    ],
  ];
  readonly #project: Project;
  readonly #connected = new Set<string>();

  constructor(project: Project) {
    this.#project = project;
  }

  attach(id: string, socket: Duplex): void {
    this.#connected.add(id);
    socket.once('close', () => {
      this.#connected.delete(id);
      this.#project.agentRules.remove(({ agent }) => agent === id);
    });
  }

  #addRule(id: string, { rule, keepSecrets }: Record<string, unknown>): Answer {
    found(this.#connected.has(id), 'such agent');
    const redactUrl = keepSecrets === true ? undefined : (url: string) => this.#redactUrl(url);
    return json({ id: this.#project.addAgentRule(rule, { id, redactUrl }) });
  }

  #removeRule(owner: string, ruleId: number): Answer {
    if (this.#project.agentRules.remove(({ id, agent }) => id === ruleId && agent === owner)) return json({});
    throw new Refusal(404, `You have no rule ${ruleId}. An agent can remove only its own.`);
  }

  async #redactUrl(url: string): Promise<string> {
    const { status, body } = await this.ask('/api/agent/url', String(new URLSearchParams({ url })));
    if (status !== 200) throw new Error('The capture cannot be read.');
    return textOf(JSON.parse(String(body)));
  }
}
