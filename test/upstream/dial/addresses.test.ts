import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SetupError } from '../../../src/base/errors.js';
import { formatAuthority, parseAuthority } from '../../../src/head/authority.js';
import { splitUrl } from '../../../src/head/url.js';
import { HostTable } from '../../../src/net/host-table.js';
import { compileBypass } from '../../../src/upstream/dial/bypass.js';
import { compileConnectTo } from '../../../src/upstream/dial/connect-to.js';
import { assertProperty, textOf } from '../../support/property.js';

const addresses = fc.record({
  host: fc.oneof(fc.domain(), fc.ipV4(), fc.ipV6()),
  port: fc.integer({ min: 1, max: 65_535 }),
});
const oddText = textOf([
  'a.test',
  '10.0.0.1',
  '::1',
  '[',
  ']',
  ':',
  '443',
  '99999',
  '/',
  '8',
  '*',
  '.',
  '=',
  '%',
  ',',
  'é',
]);
const otherPort = ({ host, port }) => ({ host, port: (port % 65_535) + 1 });

test('an address reads back as it was written, alone or in a URL', () => {
  const property = fc.property(addresses, fc.webPath(), (address, path) => {
    expect(parseAuthority(formatAuthority(address))).toEqual(address);
    expect(splitUrl(`https://${formatAuthority(address, 443)}/${path}`)).toEqual({
      origin: { scheme: 'https', ...address },
      path: `/${path}`,
    });
  });
  assertProperty(property);
});

test('a rule that names an address fits it, and no other port', () => {
  const property = fc.property(addresses, addresses, (from, to) => {
    const written = formatAuthority(from);
    const connectTo = compileConnectTo([`${written}:${formatAuthority(to)}`]);
    const table = new HostTable([`${written}=value`], '', String);
    const bypasses = compileBypass([written]);
    const results = (address) => [connectTo(address), table.find(address), bypasses(address)];
    expect(results(from)).toEqual([to, 'value', true]);
    expect(results(otherPort(from))).toEqual([undefined, undefined, false]);
  });
  assertProperty(property);
});

test.each([
  ['connect-to', (text) => compileConnectTo([text])],
  ['bypass', (text) => compileBypass([text])],
  ['HOST=VALUE', (text) => new HostTable([text], '', String)],
])('any text is a %s rule or a clear mistake', (_, compile) => {
  const property = fc.property(oddText, (text) => {
    try {
      compile(text);
    } catch (error) {
      expect(error).toBeInstanceOf(SetupError);
    }
  });
  assertProperty(property, 1000);
});
