// What a field's name says of its value. Names are judged by how they end, so `token_type` and `author` are no secrets.

/** Endings that count even when they are run together with the word before, as in `csrftoken`. */
const ENDING = new RegExp(
  `(?:${[
    'pass(?:word|wd|phrase|code)s?(?:confirm(?:ation)?|again|repeat|hash|new|old|value|text)?',
    '(?<!page|continuation)token(?:value|string)?',
    '(?:^|access|refresh|auth|api)tokens',
    'secrets?(?:value|string|text|keybase)?',
    '(?:api|app|application|access|account|secret|private|client|consumer|auth|session|shared|stream)keys?(?:data|pem)?',
    '(?:subscription|licen[cs]e|signing|encryption|master|hmac|jwt|ssh)keys?',
    '(?:authori[sz]ation|auth|device|^user|otp|mfa|totp|twofactor|onetime|verification|recovery|backup|reset|security|access)codes?',
    'authori[sz]ation|authentication|credentials?|cookies?|mnemonic|seedphrase',
    'sess(?:ion)?id|signature|assertion|codeverifier|oauthverifier|saml(?:response|request)|jwt',
  ].join('|')})$`,
);
const LAST_WORD = /^(?:o?auth|pass|pwd?|psk|t?otp|pin|bearer|[cx]srf|cvv|cvc)$/;
const HARMLESS_HEADER = /^(?:access-control-|sec-)|(?:idempotency|cache|surrogate|partition)-key$|^www-auth/i;
const MOST_CACHED = 20_000;
export const LONGEST_NAME = 100;

/**
 * - `secret`: its value is one.
 * - `ambiguous`: a key of OAuth, maps or signed links, but also an ordinary field. Its value decides.
 * - `label`: its value may be a name, as in `{ "name": "password", "value": … }`. `key` is this and ambiguous.
 * - `value`: the other half of such a pair.
 * - `oauth`: it shows that a `code` beside it is OAuth's.
 */
export type Role = 'secret' | 'ambiguous' | 'label' | 'key' | 'value' | 'oauth' | 'plain';

const ROLES: readonly (readonly [RegExp, Role])[] = [
  [/^(?:code|sig|sid|session|ticket|hmac)$/, 'ambiguous'],
  [/^key$/, 'key'],
  [/^(?:(?:field|param|parameter|header|variable)?(?:name|key)?|type|id|label|property)$/, 'label'],
  [/^(?:(?:field|param|parameter|header|string|current|default|initial)?value|values|val)$/, 'value'],
  [/^(?:granttype|redirecturi|clientid|state|sessionstate)$/, 'oauth'],
];

export class Names {
  readonly #added: readonly string[];
  readonly #roles = new Map<string, Role>();

  /** `added` are secret too, in any case and spelling: `card_number` covers `billing.cardNumber`. */
  constructor(added: readonly string[] = []) {
    this.#added = added.map((name) => wordsOf(name, true).join('')).filter(Boolean);
  }

  roleOf(name: string): Role {
    if (name.length > LONGEST_NAME) return 'plain';
    const known = this.#roles.get(name);
    if (known) return known;
    if (this.#roles.size >= MOST_CACHED) this.#roles.clear();
    const role = this.#judge(name);
    // A copy, since a slice would keep its whole body alive.
    this.#roles.set(Buffer.from(name).toString(), role);
    return role;
  }

  isSecretHeader(name: string): boolean {
    return this.roleOf(name) === 'secret' || (/-(?:key|session)$/i.test(name) && !HARMLESS_HEADER.test(name));
  }

  #judge(name: string): Role {
    if (this.#isAdded(name)) return 'secret';
    const words = wordsOf(name, false);
    const joined = words.join('');
    if (joined === '' || HARMLESS_HEADER.test(name)) return 'plain';
    if (ENDING.test(joined) || LAST_WORD.test(words.at(-1) ?? '')) return 'secret';
    // Headers and environment variables that end so hold keys, which cannot be said of `sort_key`.
    if (
      /^x-.+-(?:key|session)$/i.test(name) ||
      /^(?!.*(?:PUBLIC|PRIMARY|FOREIGN|SORT|CACHE)_KEY)[A-Z_\d]+_KEY$/.test(name)
    )
      return 'secret';
    return ROLES.find(([pattern]) => pattern.test(joined))?.[1] ?? 'plain';
  }

  #isAdded(name: string): boolean {
    if (this.#added.length === 0) return false;
    const words = wordsOf(name, true);
    return words.some((_, at) => this.#added.includes(words.slice(at).join('')));
  }
}

export function wordsOf(name: string, exact: boolean): string[] {
  return (
    name
      .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
      .toLowerCase()
      .match(exact ? /[\p{L}\d]+/gu : /[a-z]+/g) ?? []
  );
}
