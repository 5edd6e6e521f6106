import { SetupError } from '../../base/errors.js';
import { HostTable } from '../../net/host-table.js';

const FLAWS = ['expired', 'not-yet-valid', 'wrong-host', 'self-signed', 'revoked'] as const;

/** The one thing that is wrong, on purpose, with a leaf of `--bad-cert`. */
export type Flaw = (typeof FLAWS)[number];

export function flawTable(rules: readonly string[]): HostTable<Flaw> {
  return new HostTable(rules, 'example.com=expired', (text) => {
    const flaw = FLAWS.find((each) => each === text);
    if (flaw) return flaw;
    throw new SetupError(`'${text}' is not a kind of bad certificate. The kinds are ${FLAWS.join(', ')}.`);
  });
}
