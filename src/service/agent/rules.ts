import { membersOf } from '../../base/lenient-json.js';
import { compileFilter } from '../../filter/filter.js';
import { Flow } from '../../flow/flow.js';
import { Entry } from '../../plugins/entry.js';
import { actionsIn, compileRule } from '../../rules/compile.js';
import type { RuleData } from '../../rules/data.js';
import { type Grounds, RuleFiles } from '../../rules/files.js';
import { Conflict } from '../project/refusals.js';
import type { Listed } from '../project/rule-list.js';
import { checkRule } from './guards.js';

export interface Agent {
  /** It tells one connection from another. */
  readonly id: string;
  /** Gives a URL as the agent is shown it. Missing if the agent is shown secrets. */
  readonly redactUrl: ((url: string) => Promise<string>) | undefined;
}

/** The rules of coding agents. No file holds them, and each ends with its agent's connection. */
export class AgentRules {
  /** Newest first, so that an agent's second try wins over its first. */
  listed: readonly Listed[] = [];
  /** Goes before the rules while one of them matches by URL, and gets that redacted. */
  readonly gate = Object.assign(
    new Entry({ name: 'agent', onRequest: (flow: unknown) => this.#redact(flow) }, 'agent'),
    { anonymous: true },
  );
  readonly #urls = new WeakMap<Flow, string>();
  readonly #onChange: () => void;
  #redactUrl: Agent['redactUrl'];

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get needsGate(): boolean {
    return (
      this.#redactUrl !== undefined && this.listed.some(({ data }) => data.enabled !== false && data.match)
    );
  }

  /** @throws a SetupError */
  add(id: number, value: unknown, { id: agent, redactUrl }: Agent, grounds: Grounds): void {
    const files = (): RuleFiles => new RuleFiles(grounds, { confines: () => true });
    compileRule(value, files());
    const given: RuleData = Object(value);
    if (redactUrl) checkRule(given);
    const data = { ...given, name: `agent: ${given.name || actionsIn(given)[0] || 'delay'}` };
    const urlOf = (flow: Flow): string | undefined =>
      flow.kind === 'tcp' && !flow.response ? flow.request.url : this.#urls.get(flow);
    const rule = compileRule(data, files(), (text) => compileFilter(text, redactUrl && urlOf));
    this.#redactUrl ??= redactUrl;
    this.#set([{ id, data, rule, agent, paths: { named: [], confined: [] } }, ...this.listed]);
  }

  /** Gives whether there were any. */
  remove(which: (listed: Listed) => boolean): boolean {
    const left = this.listed.filter((each) => !which(each));
    const found = left.length < this.listed.length;
    if (found) this.#set(left);
    return found;
  }

  switch(id: number, patch: unknown): void {
    const { enabled, ...rest } = membersOf(patch);
    if (typeof enabled !== 'boolean' || Object.keys(rest).length > 0)
      throw new Conflict("An agent's rule can be switched or deleted, but not edited or moved.");
    this.#set(
      this.listed.map((each) => (each.id === id ? { ...each, data: { ...each.data, enabled } } : each)),
    );
  }

  #set(listed: readonly Listed[]): void {
    this.listed = listed;
    this.#onChange();
  }

  /** If that fails, the URL stays unknown, and no rule that asks for it matches. */
  async #redact(flow: unknown): Promise<void> {
    if (!(flow instanceof Flow)) return;
    const url = await this.#redactUrl?.(flow.request.url).catch(() => undefined);
    if (url !== undefined) this.#urls.set(flow, url);
  }
}
