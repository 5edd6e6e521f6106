import { messageOf, SetupError } from '../../base/errors.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority } from '../../head/authority.js';

type HostPattern = string | RegExp;

/** What `--ignore-hosts` and `--allow-hosts` say about a tunnel. */
export class HostRules {
  readonly #ignore: RegExp[];
  readonly #allow: RegExp[];

  constructor(ignore: readonly HostPattern[], allow: readonly HostPattern[]) {
    this.#ignore = ignore.map(compileHostPattern);
    this.#allow = allow.map(compileHostPattern);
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
  try {
    return new RegExp(pattern, 'i');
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
