// Which names stand for secrets. They are judged by how they end, so `token_type` and `author` are not.

/** Endings that count even when they are run together with the word before, as in `csrftoken`. */
const ENDING = new RegExp(
  `(?:${[
    'pass(?:word|wd|phrase|code)s?(?:confirm(?:ation)?|again|repeat|hash|new|old)?',
    '(?<!page|continuation)token(?:value|string)?',
    '(?:^|access|refresh|auth|api)tokens',
    'secrets?',
    '(?:api|app|application|access|secret|private|auth|session|subscription|license|signing|encryption|master)keys?',
    'authori[sz]ation(?:code)?|authentication|authcode|credentials?|cookies?',
    'sess(?:ion)?id|signature|assertion|codeverifier|saml(?:response|request)|jwt',
  ].join('|')})$`,
);
const LAST_WORD = /^(?:o?auth|pass|pwd?|t?otp|pin|bearer|[cx]srf|cvv|cvc)$/;
/** Keys of OAuth, maps and signed links, but also ordinary fields, whose values are mostly short. */
const AMBIGUOUS = /^(?:key|code|sig|sid|session|ticket|hmac)$/i;
const HARMLESS_HEADER = /^(?:access-control-|sec-)|(?:idempotency|cache|surrogate|partition)-key$/i;

/** For a member of JSON, and for any other name. */
export function isSecretName(name: string): boolean {
  const words = name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .match(/[a-z]+/g);
  return words !== null && (ENDING.test(words.join('')) || LAST_WORD.test(words.at(-1) ?? ''));
}

/** For a field of a query or form. */
export function isSecretParam(name: string, value: string): boolean {
  return isSecretName(name) || (AMBIGUOUS.test(name) && value.length >= 8);
}

export function isSecretHeader(name: string): boolean {
  return !HARMLESS_HEADER.test(name) && (isSecretName(name) || /-(?:key|session)$/i.test(name));
}
