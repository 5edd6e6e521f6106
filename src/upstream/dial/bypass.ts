import { SetupError } from '../../base/errors.js';
import { type HostTest, hostTest, splitHosts } from '../../net/host-list.js';

/** Reads lists in the manner of NO_PROXY, and of the proxy settings of macOS and Windows. */
export function compileBypass(lists: readonly string[]): HostTest {
  // Chromium's `<-loopback>` asks that loopback is not bypassed, which is so here anyway.
  const entries = lists.flatMap(splitHosts).filter((entry) => entry !== '<-loopback>');
  const tests = entries.map((entry) => {
    const test = hostTest(entry, { domains: true });
    if (test) return test;
    throw new SetupError(
      `'${entry}' cannot be bypassed. Write a list such as localhost,.corp.test,10.0.0.0/8.`,
    );
  });
  return (address) => tests.some((test) => test(address));
}
