/**
 * Makes an assignment throw unless the class has that member. Plugins run without a type check, so
 * `request.hostname = …` would otherwise do nothing, and the request would go where it should not.
 */
export function fixMembers(prototype: object, advice: (name: string) => string): void {
  const refuse = (_: object, name: string | symbol): never => {
    throw new TypeError(advice(String(name)));
  };
  // An assignment gets this far up the prototype chain only if nothing before has that name.
  Object.setPrototypeOf(prototype, new Proxy({}, { set: refuse }));
  // Every promise asks its value for this, and a lookup that reaches a Proxy is slow.
  Object.defineProperty(prototype, 'then', { value: undefined });
}
