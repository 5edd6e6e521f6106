// What an agent may not do, since it would bring a hidden value back or take it elsewhere. docs/security.md has the reasons.
import { SetupError } from '../../base/errors.js';
import { parseFilter } from '../../filter/parse.js';
import { searchesIn } from '../../filter/syntax.js';
import type { RuleData } from '../../rules/data.js';

const WAY_OUT = 'Only the user can allow that, by starting midwire mcp with --keep-secrets.';
const ACTIONS: Partial<Record<keyof RuleData, string>> = {
  mapRemote: 'it would take credentials to another origin',
  mapLocal: 'its regex would see hidden values; use reply with file',
  replace: 'its regex would see hidden values; use patchJson or reply',
  dropMessages: 'its regex would see hidden values',
  cors: "it would let any page read with the user's credentials",
};
/** They route a request elsewhere, or have a secret come back in pieces. */
const OF_ROUTE =
  /^(?::.*|host|forwarded|x-forwarded-.*|x-(?:original|rewrite)-url|x-http-method.*|(?:request-)?range)$/i;
/** They would have a body misread, and so not redacted. */
const OF_CONTENT = /^(?:content-(?:type|encoding)|accept-charset)$/i;
/** They send the client, or what it has, to another origin. */
const OF_CLIENT = /^(?:refresh|alt-svc|access-control-allow-.*|set-cookie)$/i;
const PATH_ONLY = /^\/(?![/\\])[!-~]*$/;

export function refuse(what: string, why: string): never {
  throw new SetupError(`An agent cannot ${what}: ${why}. ${WAY_OUT}`);
}

export function checkRequestHeaders(names: readonly string[], replacesBody: boolean): void {
  for (const name of names) {
    if (OF_ROUTE.test(name.trim()))
      refuse(`set ${name}`, 'it could take credentials elsewhere, or fetch a secret in pieces');
    if (!replacesBody) checkContentHeader(name);
  }
}

/** The rule has the right shape already. */
export function checkRule(rule: RuleData): void {
  for (const [action, why] of Object.entries(ACTIONS))
    if (Reflect.get(rule, action) !== undefined) refuse(`use ${action}`, why);
  const probing =
    rule.match && searchesIn(parseFilter(rule.match)).find(({ name }) => /^[hb][qs]?$/.test(name));
  if (probing)
    refuse(`match by ~${probing.name} in a rule`, 'its hits would tell hidden values; use ~u, ~m, ~d or ~op');
  checkRequestHeaders(Object.keys(rule.requestHeaders ?? {}), false);
  for (const name of Object.keys(rule.responseHeaders ?? {})) {
    checkContentHeader(name);
    if (OF_CLIENT.test(name))
      refuse(`set ${name} on an origin's response`, 'it could take credentials elsewhere');
  }
  for (const [name, values] of Object.entries({ ...rule.reply?.headers, ...rule.responseHeaders })) {
    const leaves =
      /^location$/i.test(name) && [values ?? []].flat().some((value) => !PATH_ONLY.test(String(value)));
    if (leaves || /^refresh$/i.test(name))
      refuse('redirect to more than a path', 'the client could take credentials to another origin');
  }
}

function checkContentHeader(name: string): void {
  if (OF_CONTENT.test(name.trim())) refuse(`change ${name} alone`, 'a body that is misread is not redacted');
}
