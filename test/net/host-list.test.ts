import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseAuthority } from '../../src/head/authority.js';
import { hostTest, splitHosts } from '../../src/net/host-list.js';
import { compileHostPattern } from '../../src/proxy/tunnel/host-rules.js';
import { compileBypass } from '../../src/upstream/dial/bypass.js';
import { sniTable } from '../../src/upstream/steering.js';
import { assertProperty, textOf } from '../support/property.js';

const READERS = {
  'ignore-hosts': compileHostPattern,
  'upstream-bypass': (list) => compileBypass([list]),
  sni: (list) => (address) => sniTable([`${list}=name.test`]).find(address) !== undefined,
};
const verdicts = (fits, hosts) => hosts.map((host) => fits(parseAuthority(host, 443)));

test.each([
  ['a.test,b.test', 'b.test', 'c.test'],
  [' a.test; b.test ', 'a.test', 'c.test'],
  ['*.a.test', 'x.y.a.test', 'xa.test'],
  ['api-*.a.test', 'api-1.a.test', 'www.a.test'],
  ['A.test:8443', 'a.test:8443', 'a.test'],
  ['https://a.test/', 'a.test', 'b.test'],
  ['bücher.test', 'xn--bcher-kva.test', 'bucher.test'],
  ['169.254/16', '169.254.9.9', '169.255.9.9'],
  ['192.168.*', '192.168.7.7', '192.169.7.7'],
  ['fd00::/8', '[fd12::2]', '[fe12::2]'],
  ['[::1]:8443', '[::1]:8443', '[::2]:443'],
  ['<local>', 'intranet', 'intranet.test'],
])('every flag reads the list %s alike', (list, inside, outside) => {
  for (const [flag, read] of Object.entries(READERS))
    expect([flag, ...verdicts(read(list), [inside, outside])]).toEqual([flag, true, false]);
});

test.each([
  ['(?i)A\\.TEST$', 'a.test', 'a.test.b'],
  ['^a{1,2}\\.test$,^b[,x]', 'aa.test', 'aaa.test'],
  ['^(?!good\\.)', 'bad.test', 'good.test'],
])('a host to ignore can be the regex %s', (pattern, inside, outside) => {
  expect(verdicts(compileHostPattern(pattern), [inside, outside])).toEqual([true, false]);
});

test('10.* in a bypass list is a range, and no name', () => {
  expect(verdicts(compileBypass(['10.*']), ['10.1.2.3', '10.a.test', '110.1.2.3'])).toEqual([
    true,
    false,
    false,
  ]);
});

test('any entry is read or declined, and never throws', () => {
  const lists = textOf(['a', '.', '*', ':', '/', '10', '::', '[', ']', ',', 'é', '%', '999', 'http://']);
  const property = fc.property(lists, (list) => {
    for (const entry of splitHosts(list))
      expect([undefined, true, false]).toContain(hostTest(entry)?.({ host: '10.0.0.1', port: 10 }));
  });
  assertProperty(property, 2000);
});
