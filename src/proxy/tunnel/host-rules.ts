import { messageOf, SetupError } from '../../base/errors.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority } from '../../head/authority.js';

type HostPattern = string | RegExp;

/** A connection that is being decrypted. */
interface Decrypted {
  readonly target: Address;
  readonly serverName: string | undefined;
  /** Has the client make a new connection for its next request, and lets those under way finish. */
  retire(): void;
}

/** What `--ignore-hosts` and `--allow-hosts` say about a tunnel. */
export class HostRules {
  #ignore: RegExp[] = [];
  #allow: RegExp[] = [];
  readonly #decrypted = new Set<Decrypted>();

  /** Decrypting cannot stop midway, so a connection that is now to be passed through is retired. */
  set(ignore: readonly HostPattern[], allow: readonly HostPattern[]): void {
    this.#ignore = ignore.map(compileHostPattern);
    this.#allow = allow.map(compileHostPattern);
    for (const each of this.#decrypted) if (this.passes(each.target, each.serverName)) each.retire();
  }

  /** Gives the function to call once the connection brings no more requests. */
  track(connection: Decrypted): () => void {
    this.#decrypted.add(connection);
    return () => this.#decrypted.delete(connection);
  }

  /** True already of the CONNECT target, whatever server name follows. */
  ignores(target: Address, serverName?: string): boolean {
    return matches(this.#ignore, target, serverName);
  }

  passes(target: Address, serverName: string | undefined): boolean {
    return (
      this.ignores(target, serverName) ||
      (this.#allow.length > 0 && !matches(this.#allow, target, serverName))
    );
  }
}

export function compileHostPattern(pattern: HostPattern): RegExp {
  // No regex starts with a star, so this takes nothing away from those.
  const domain = typeof pattern === 'string' && /^\*(\.[\w.-]+(?::\d+)?)$/.exec(pattern)?.[1];
  try {
    return new RegExp(domain ? `${domain.replaceAll('.', '\\.')}$` : pattern, 'i');
  } catch (error) {
    throw new SetupError(
      `${messageOf(error)}. Hosts are matched by regular expression, as in '\\.example\\.com'.`,
    );
  }
}

/** Each name is tried with its port and without, so that both `a\.test$` and `a\.test:443$` work. */
function matches(patterns: RegExp[], { host, port }: Address, serverName: string | undefined): boolean {
  if (patterns.length === 0) return false;
  const hosts = serverName ? [host, serverName] : [host];
  const names = hosts.flatMap((each) => [each, formatAuthority({ host: each, port })]);
  return patterns.some((pattern) => names.some((name) => pattern.test(name)));
}
