import type { Namespace, ReflectionObject, Root, Service, Type } from 'protobufjs';
import type { Side } from '../../flow/message.js';
import type { Headers } from '../../head/headers.js';

/** The protobuf types that the user has given, by their names and by the methods that use them. */
export class Schemas {
  readonly #types = new Map<string, Type>();
  readonly #services = new Map<string, Service>();

  constructor(roots: readonly Root[]) {
    for (const root of roots) this.#index(root);
  }

  /** The type of what a side sends: as its headers name it, or by the method in the path. */
  find(target: string, from: Side, headers: Headers): Type | undefined {
    const named =
      /;\s*(?:messageType|proto|type)\s*=\s*"?\.?([\w.]+)/i.exec(headers.get('content-type') ?? '')?.[1] ??
      headers.get('x-protobuf-message');
    const [service = '', name = ''] = target.replace(/\?.*/s, '').split('/').slice(-2);
    const owner = this.#services.get(service);
    const method = owner?.methodsArray.find((each) => each.name === name);
    const type =
      method && owner && typeIn(owner, from === 'client' ? method.requestType : method.responseType);
    return this.#types.get(named ?? '') ?? (type && isType(type) ? type : undefined);
  }

  #index(object: ReflectionObject): void {
    const name = object.fullName.slice(1);
    if (isType(object) && !this.#types.has(name)) this.#types.set(name, object);
    if (isService(object) && !this.#services.has(name)) this.#services.set(name, object);
    if (isNamespace(object)) for (const inner of object.nestedArray) this.#index(inner);
  }
}

/** Looks a name up from the inside out, as protoc does. Nothing, if its import was missing. */
export function typeIn(scope: Namespace, name: string): ReflectionObject | undefined {
  const parts = name.split('.').filter(Boolean);
  for (let outer: Namespace | null = name.startsWith('.') ? scope.root : scope; outer; outer = outer.parent) {
    const found = parts.reduce<ReflectionObject | null>(
      (at, part) =>
        at && isNamespace(at) && Object.hasOwn(at.nested ?? {}, part) ? (at.nested?.[part] ?? null) : null,
      outer,
    );
    if (found && (isType(found) || 'valuesById' in found)) return found;
  }
  return undefined;
}

// Told by their members, so that the library need not be loaded for this file.
export function isType(object: ReflectionObject): object is Type {
  return 'fieldsById' in object;
}

function isService(object: ReflectionObject): object is Service {
  return 'methodsArray' in object;
}

function isNamespace(object: ReflectionObject): object is Namespace {
  return 'nestedArray' in object;
}
