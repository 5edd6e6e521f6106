import { messageOf, SetupError } from '../../base/errors.js';
import { Failure } from '../../flow/failure.js';
import type { Address } from '../../flow/types.js';
import { formatAuthority } from '../../head/authority.js';
import { type HostTest, hostTest, splitHosts } from '../../net/host-list.js';
import { decide, glance, SlowRegex } from '../../regex/decide.js';
import { Pattern } from '../../regex/pattern.js';
import { fromPython } from '../../regex/spelling.js';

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
  #ignore: HostTest[] = [];
  #allow: HostTest[] = [];
  readonly #decrypted = new Set<Decrypted>();

  /** Decrypting cannot stop midway, so a connection that is now to be passed through is retired. */
  set(ignore: readonly HostPattern[], allow: readonly HostPattern[]): void {
    this.#ignore = ignore.map(compileHostPattern);
    this.#allow = allow.map(compileHostPattern);
    for (const each of this.#decrypted) {
      const passes = this.passes(each.target, each.serverName).catch(() => true);
      void passes.then((retires) => retires && this.#decrypted.has(each) && each.retire());
    }
  }

  /** Gives the function to call once the connection brings no more requests. */
  track(connection: Decrypted): () => void {
    this.#decrypted.add(connection);
    return () => this.#decrypted.delete(connection);
  }

  /** Whether the CONNECT target settles it, whatever server name follows. */
  ignores(target: Address): boolean {
    return glance(() => matches(this.#ignore, target, undefined)) === true;
  }

  /** Rejects with a Failure if a regex runs out of time: to decrypt might be just what the user has ruled out. */
  async passes(target: Address, serverName: string | undefined): Promise<boolean> {
    const listed = (tests: HostTest[]): boolean => matches(tests, target, serverName);
    try {
      return await decide(() => listed(this.#ignore) || (this.#allow.length > 0 && !listed(this.#allow)));
    } catch (error) {
      if (!(error instanceof SlowRegex)) throw error;
      throw new Failure(
        'plugin-error',
        `Whether to decrypt ${target.host} could not be decided. ${error.message}`,
      );
    }
  }
}

/** Each entry of a list counts as a regex if it is one, and as a host, wildcard or range if it is that. */
export function compileHostPattern(pattern: HostPattern): HostTest {
  if (typeof pattern !== 'string') return regexTest(pattern.source);
  const tests = splitHosts(pattern).flatMap((entry) => {
    const asHost = hostTest(entry);
    try {
      return asHost ? [asHost, regexTest(entry)] : regexTest(entry);
    } catch (error) {
      if (asHost) return asHost;
      throw new SetupError(
        `${messageOf(error)}. Hosts are matched by regular expression, as in '\\.a\\.test$', or listed, as in a.test,*.b.test.`,
      );
    }
  });
  return (address) => tests.some((test) => test(address));
}

/** A name is tried with its port and without, so that both `a\.test$` and `a\.test:443$` work. */
function regexTest(written: string): HostTest {
  const regex = new Pattern(fromPython(written).source, 'is', written);
  return (address) => regex.test(address.host) || regex.test(formatAuthority(address));
}

function matches(tests: HostTest[], target: Address, serverName: string | undefined): boolean {
  return tests.some((test) => test(target) || (serverName && test({ host: serverName, port: target.port })));
}
