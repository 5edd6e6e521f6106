// What a value's own look says, where its name does not settle it.
import { wordsOf } from './names.js';

/** Numbers, dates, phrases, paths, URLs, email addresses, hosts and time zones. */
const ORDINARY =
  /^[\d.:TZ+-]{1,15}$|^\d{4}-\d\d-\d\d|\s|^(?:\w+:)?\/[\w/]|^[\w.+-]+@[\w.-]+$|^[a-z-]+(?:\.[a-z-]+)+$|^[A-Z][a-z]+\/[A-Za-z_]+$/;
/** What stands under secret names in schemas, settings and forms. */
const COMMONPLACE =
  /^(?:(?:access|refresh|id|api|auth|client|new|old)?(?:password|secret|token|key)|bearer|oauth|undefined|required|optional|enabled|disabled|string|number|boolean|object|hidden|deleted|expired|invalid|missing|default|unknown|success|anonymous|localhost|redacted|)$/;

/** Whether it is unlike what a person would write, so that finding it twice is no accident. */
export function isDistinctive(value: string): boolean {
  return value.length >= (/\d/.test(value) ? 6 : 12) && !ORDINARY.test(value);
}

/** As generated keys and codes are, and as `SKU-12345-XL` and `ERR_NOT_FOUND_404` are not. */
export function looksRandom(value: string): boolean {
  if (value.length < 16 || !isDistinctive(value) || /\.[a-z]{2,4}$|[(){};]/.test(value)) return false;
  return (value.match(/[A-Za-z\d]{8,}/g) ?? []).some((run) => {
    const kinds = run.match(/\d+|\D+/g)?.length ?? 0;
    return kinds > 3 || (run.match(/[A-Z]+[a-z]?(?![a-z])/g)?.length ?? 0) > 2 || /^[\da-f]{16,}$/.test(run);
  });
}

/** For a name such as `code` or `sid` in a document, where it is mostly ordinary data. */
export function isAmbiguousSecret(name: string, value: string): boolean {
  return /^(?:code|key|ticket)$/i.test(name) ? looksRandom(value) : isDistinctive(value);
}

/** Whether a value under this secret name is more likely a caption or a setting, which stands in many other places. */
export function isCommonplace(name: string, value: string): boolean {
  if (!/^[\p{L}\s_.:?!*•-]*$/u.test(value)) return /^oauth2$/i.test(value);
  const words = wordsOf(value, true);
  const joined = words.join('');
  const ownName = wordsOf(name, true).join('');
  if (COMMONPLACE.test(joined) || joined === ownName) return true;
  // A language model's token is a word, and a caption speaks of its field.
  if (/^tokens?$/.test(ownName) && words.length === 1 && joined.length < 12) return true;
  return /\s/.test(value) && /\b(?:password|token|secret|key|cookies?|code)\b/i.test(value);
}
