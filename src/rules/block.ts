import { reply } from '../flow/reply/reply.js';
import type { Flow } from '../flow/types.js';
import { matcher } from '../plugins/matcher.js';
import type { Plugin } from '../plugins/plugin.js';
import { explained } from './spec.js';

/** Answers 403 to the requests that match a filter, and refuses such tunnels. Throws if a filter is bad. */
export function block(...filters: string[]): Plugin {
  const tests = filters.map((text) =>
    explained(text, '~d ads.example.test', () => {
      if (text.trim() === '') throw new Error('its filter is empty');
      return matcher(text, { beforeResponse: true });
    }),
  );
  const blocks = async (flow: Flow): Promise<boolean> => {
    for (const matches of tests) if (await matches(flow)) return true;
    return false;
  };
  return {
    name: 'block',
    onRequest: async (flow) =>
      (await blocks(flow)) ? reply({ status: 403, body: 'Blocked by midwire.\n' }) : undefined,
    onRelay: async (flow) => ((await blocks(flow)) ? 'refuse' : undefined),
  };
}
