import { describe } from '../base/describe.js';
import { SetupError } from '../base/errors.js';
import type { Plugin } from './plugin.js';

const HOOKS: readonly string[] = [
  'onStart',
  'onStop',
  'onTunnel',
  'onRelay',
  'onBytes',
  'onRequest',
  'onWebSocketMessage',
  'onFlowEnd',
  'decode',
] satisfies (keyof Plugin)[];

/** Throws a SetupError that starts with `where`. */
export function checkPlugin(value: unknown, where: string): asserts value is Plugin {
  const problem = problemOf(value);
  if (problem) throw new SetupError(`${where}: ${problem}`);
}

function problemOf(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null || Array.isArray(value) || value instanceof Promise) {
    return `a plugin is an object, not ${describe(value)}, as in: definePlugin({ onRequest(flow, next) { … } })`;
  }
  const member = (key: string): unknown => Reflect.get(value, key);
  if (!['undefined', 'string'].includes(typeof member('name'))) return 'name must be a string';
  if (!['undefined', 'string', 'function'].includes(typeof member('match'))) {
    return `match must be a filter such as '~d example.test', or a function, not ${describe(member('match'))}`;
  }
  const hooks = HOOKS.filter((key) => member(key) !== undefined);
  // `decode` was free for plugins' own use before it became a hook.
  const broken = hooks.find((key) => key !== 'decode' && typeof member(key) !== 'function');
  if (broken) return `${broken} must be a function`;
  if (hooks.length === 0 && 'default' in value) return 'this is a module; the plugin is its default export';
  // A misspelt hook would never run, and nothing would say why. Other methods may be the hooks' helpers.
  const stray = methodsOf(value).find(
    (key) => !HOOKS.includes(key) && (hooks.length === 0 || isHookLike(key)),
  );
  if (!stray) return undefined;
  const advice = /response/i.test(stray) ? '. For the response, await next() in onRequest' : '';
  return `there is no hook ${stray}; the hooks are ${HOOKS.join(', ')}${advice}`;
}

function isHookLike(key: string): boolean {
  return (
    /^on[A-Z_]/.test(key) ||
    HOOKS.some((hook) => hook.startsWith('on') && hook.toLowerCase() === key.toLowerCase())
  );
}

/** Its own, and those of its class. */
function methodsOf(value: object): string[] {
  const prototype: object | null = Object.getPrototypeOf(value);
  if (!prototype) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(value))
    .filter(([key, { value }]) => typeof value === 'function' && key !== 'constructor' && key !== 'match')
    .map(([key]) => key);
  return [...own, ...methodsOf(prototype)];
}
