import { SetupError } from '../base/errors.js';
import type { Detail, RequestDraft } from '../inspector/api.js';
import { type Edits, edited } from '../service/agent/resend.js';
import { awaitFlow } from './reading-tools.js';
import { type Tool, text, whole } from './tool.js';

const RESEND_WAIT_S = 30;

export const resendFlow: Tool<Edits & { id: number }> = {
  name: 'resend_flow',
  description:
    "Sends a flow's request again to its origin, for real, and reads the new flow. What you leave out stays as it was, hidden credentials too.",
  properties: {
    id: whole('The flow', 1),
    method: text('Another method'),
    url: text('Another path and query, on the same origin'),
    headers: {
      type: 'object',
      additionalProperties: { type: ['string', 'null'] },
      description: 'Sets these; null removes one',
    },
    body: text('Another whole body'),
    patchJson: { type: 'object', description: 'Merged into a JSON body; null removes a member' },
  },
  required: ['id'],
  acts: true,
  async run({ id, ...edits }, session) {
    const { link, keepSecrets } = session;
    const { kind } = await link.get<Detail>(`/flows/${id}`);
    if (kind !== 'http')
      throw new SetupError(`Flow ${id} is a WebSocket or a tunnel, which cannot be sent again.`);
    const draft = edited(await link.get<RequestDraft>(`/flows/${id}/draft`), edits, keepSecrets);
    const sent = await link.send<{ id: number }>('POST', '/send', draft).catch((error: unknown) => {
      // The route's words may quote the request.
      throw keepSecrets
        ? error
        : new SetupError(
            'That request cannot be sent. Check the method, and the names and values of the headers.',
          );
    });
    return await awaitFlow(session, { filter: `~id ${sent.id}`, after: sent.id - 1 }, RESEND_WAIT_S);
  },
};

export const addRule: Tool<{ rule: object }> = {
  name: 'add_rule',
  description:
    'Mocks, edits, delays or fails matching traffic from now on, until you remove the rule or disconnect. The newest rule goes first.',
  properties: {
    rule: {
      type: 'object',
      description:
        'Such as {"match":"~m GET & ~u /api/cart","reply":{"status":200,"json":{"items":[]}}}. match is a filter without ~h and ~b. Optional: name, times, chance, delay ("2s"). One action: reply {status, headers, and json, body or file}; patchJson {…} merges into the response; requestHeaders or responseHeaders {NAME: value or null}; block true; fail "reset", "hang" or "truncate"; noCache true.',
    },
  },
  required: ['rule'],
  acts: true,
  async run({ rule }, { link, keepSecrets }) {
    const { id } = await link.send<{ id: number }>('POST', `/agent/${link.agent}/rules`, {
      rule,
      keepSecrets,
    });
    const { rulesOff } = await link.get<{ rulesOff: boolean }>('/settings');
    return JSON.stringify({
      id,
      inForce: !rulesOff,
      note: rulesOff ? 'The user has switched all rules off.' : undefined,
    });
  },
};

export const removeRule: Tool<{ id: number }> = {
  name: 'remove_rule',
  description: 'Removes a rule that you have added.',
  properties: { id: whole('From add_rule', 1) },
  required: ['id'],
  acts: true,
  async run({ id }, { link }) {
    await link.send('DELETE', `/agent/${link.agent}/rules/${id}`);
    return `Rule ${id} is gone.`;
  },
};
