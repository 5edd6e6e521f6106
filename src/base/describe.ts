/** Names a value of the wrong type for an error message, with the cure where the slip is a common one. */
export function describe(value: unknown): string {
  if (value === null || value === undefined || typeof value === 'boolean') return String(value);
  if (value instanceof Promise) return 'a promise (await it)';
  if (typeof value === 'function') return 'a function (call it)';
  if (typeof value !== 'object') return `a ${typeof value}`;
  if (Array.isArray(value)) return 'an array';
  const name = Reflect.get(value, Symbol.toStringTag) ?? value.constructor?.name;
  return typeof name === 'string' && name && name !== 'Object' ? `an instance of ${name}` : 'an object';
}
