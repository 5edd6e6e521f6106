import { SetupError } from '../../base/errors.js';
import type { Response } from '../../flow/http/response.js';
import { fitCookies } from '../../head/cookies.js';
import { type Field, field } from '../../head/headers.js';
import { addressOf, type Origin, sameOrigin, splitUrl } from '../../head/url.js';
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
    return addressOf(this.origin) + fromWire(this.#base);
  }

  targetFor(target: string): string {
    return target === '*'
      ? target
      : this.#base + (target.startsWith('/') ? target : (splitUrl(target)?.path ?? '/'));
  }

  /** A site checks `Origin` and `Referer` against `Host`, so where they name `front`, they change with it. */
  fieldsFor(fields: readonly Field[], front: Origin): Field[] {
    return fields.map((each) => {
      const named = /^(origin|referer)$/.test(each.key) ? splitUrl(each.value) : undefined;
      if (!named || !sameOrigin(named.origin, front)) return each;
      return field(
        each.name,
        addressOf(this.origin) + (each.key === 'referer' ? this.#base + named.path : ''),
      );
    });
  }

  /** Keeps the client with `front`, the address that it knows the site by. Says whether anything changed. */
  rewriteResponse({ headers }: Response, front: Origin): boolean {
    const before = headers.fields;
    for (const name of ['Location', 'Content-Location']) {
      const value = headers.get(name);
      if (value !== undefined) headers.set(name, this.#asSeenFrom(addressOf(front), value));
    }
    if (headers.get('access-control-allow-origin') === addressOf(this.origin))
      headers.set('Access-Control-Allow-Origin', addressOf(front));
    // It names another way to the site, which would lead around us.
    headers.delete('Alt-Svc');
    fitCookies(headers, { host: front.host, secure: front.scheme === 'https', base: this.#base });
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
