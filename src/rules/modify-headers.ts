import { reply } from '../flow/reply/reply.js';
import type { Plugin } from '../plugins/plugin.js';
import { onBothSides } from './both-sides.js';
import { parseSpecs } from './spec.js';
import { readerOf } from './value.js';

/** Sets or removes headers. Each rule is `[|filter]|name|[@]value`. Throws if one is bad. */
export function modifyHeaders(...rules: string[]): Plugin {
  const parsed = parseSpecs(rules, '|~q|X-Debug|1', ({ matches, subject: name, replacement }) => {
    const read = readerOf(replacement);
    // A file mostly ends in a line break, which a header cannot hold.
    const value = (): string => read().replace(/[\r\n]+$/, '');
    // Throws now for what a real message would refuse later.
    reply().headers.set(name, value());
    return { matches, name, value };
  });
  return onBothSides('modify-headers', parsed, ({ headers }, matching) => {
    const replaced = new Set<string>();
    const fields = matching.map(({ name, value }) => ({ name, value: value() }));
    for (const { name, value } of fields) if (value === '') headers.delete(name);
    for (const { name, value } of fields) {
      if (value === '') continue;
      if (replaced.has(name.toLowerCase())) headers.append(name, value);
      else headers.set(name, value);
      replaced.add(name.toLowerCase());
    }
  });
}
