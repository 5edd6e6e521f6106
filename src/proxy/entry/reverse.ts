import { SetupError } from '../../base/errors.js';
import type { Response } from '../../flow/http/response.js';
import { hostField, type Origin, sameOrigin, splitUrl } from '../../head/url.js';
import { fromWire, toWire } from '../../head/wire-text.js';

/** The origin of `--reverse`, and the path that is put before every request's. */
export class Reverse {
  readonly origin: Origin;
  readonly #base: string;

  constructor(url: string) {
    const parts = /^https?:\/\/[^@?#\s]+$/i.test(url) ? splitUrl(toWire(url)) : undefined;
    if (!parts)
      throw new SetupError(
        `A reverse proxy needs a URL such as http://localhost:3000, with no user or query, not '${url}'.`,
      );
    this.origin = parts.origin;
    this.#base = parts.path.replace(/\/+$/, '');
  }

  get url(): string {
    return `${this.origin.scheme}://${hostField(this.origin)}${fromWire(this.#base)}`;
  }

  targetFor(target: string): string {
    return target === '*'
      ? target
      : this.#base + (target.startsWith('/') ? target : (splitUrl(target)?.path ?? '/'));
  }

  /** Points redirects to the origin back at `front`, the scheme and host that the client used. Says whether it did. */
  rewriteRedirects({ headers }: Response, front: string): boolean {
    const before = headers.fields;
    for (const name of ['Location', 'Content-Location']) {
      const value = headers.get(name);
      if (value !== undefined) headers.set(name, this.#asSeenFrom(front, value));
    }
    return headers.fields !== before;
  }

  #asSeenFrom(front: string, location: string): string {
    const absolute = splitUrl(
      toWire(location.startsWith('//') ? `${this.origin.scheme}:${location}` : location),
    );
    if (absolute ? !sameOrigin(absolute.origin, this.origin) : !location.startsWith('/')) return location;
    const path = absolute?.path ?? toWire(location);
    const rest = path.slice(this.#base.length);
    // What lies outside the base cannot be reached through us.
    if (!path.startsWith(this.#base) || !/^([/?#]|$)/.test(rest)) return location;
    const local = fromWire(rest.startsWith('/') ? rest : `/${rest}`);
    return absolute || local.startsWith('//') ? front + local : local;
  }
}
