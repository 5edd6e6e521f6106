// Secrets that show what they are, wherever they stand.
import { type Scan, spanAt } from '../scan.js';

const PREFIXED = 'token with a known prefix';

/** Each has the text that leads to it, and a sticky regex for the rest. With `keeps`, the lead stays. */
const SHAPES: readonly { label: string; lead: string; rest: RegExp; keeps?: true }[] = [
  { label: 'JWT', lead: 'eyJ', rest: /[\w-]{6,}\.[\w-]*\.[\w.-]*/y },
  { label: 'Bearer token', lead: '[Bb]earer ', rest: /(?=[A-Za-z]*[\d_-])[\w.~+/=-]{8,}/y, keeps: true },
  {
    label: 'Basic credentials',
    lead: 'Basic ',
    rest: /(?=[A-Za-z+/]*[\d=]|\w+[a-z][A-Z]\w*[a-z][A-Z])[A-Za-z\d+/]{8,}=*(?![\w-])/y,
    keeps: true,
  },
  {
    label: 'private key',
    lead: 'PRIVATE KEY(?: BLOCK)?-----(?:\\s|\\\\+[rn])*',
    rest: /(?:[\w+/=:,]|-(?!-)|\\+[/u]|(?:\s|\\+[rn]){1,99}(?=[\w+/=]))+/y,
    keeps: true,
  },
  {
    label: 'webhook',
    lead: 'hooks\\.slack\\.com/services/|\\.com/api/webhooks/\\d+/',
    rest: /[\w/-]{16,}/y,
    keeps: true,
  },
  { label: PREFIXED, lead: 'A[KS]IA', rest: /[A-Z\d]{16}\b/y },
  { label: PREFIXED, lead: 'AIza', rest: /[\w-]{30,}/y },
  {
    label: PREFIXED,
    lead: 'gh[pousr]_|npm_|hf_|shp(?:at|ss|ca|pa)_|gsk_|whsec_|do[opr]_v1_|lin_api_',
    rest: /(?!config|package|lifecycle)[A-Za-z\d]{20,}/y,
  },
  {
    label: PREFIXED,
    lead: '[sr]k_(?:live|test)_|github_pat_|GOCSPX-|gl(?:pat|rt|dt)-|xox[abeoprs]-|xapp-|pypi-Ag|sq0(?:atp|csp)-|dckr_pat_',
    rest: /[\w-]{10,}/y,
  },
  { label: PREFIXED, lead: 'sk-', rest: /(?=[\w-]{0,99}[A-Z\d])[\w-]{20,}/y },
  { label: PREFIXED, lead: 'ya29\\.|SG\\.(?=[\\w-]{16,}\\.)|hv[sb]\\.', rest: /[\w.-]{20,}/y },
];
const LEADS = new RegExp(SHAPES.map(({ lead }) => lead).join('|'), 'g');
const WHOLE_LEADS = SHAPES.map(({ lead }) => new RegExp(`^(?:${lead})`));
/** A password in a connection string may hold what a URL would have to escape. */
const USERINFO = /[^\s/?#"'<>\\]{1,500}(?=@)|[\w.%-]{0,99}:(?!\d+[/?#])[^\s"'<>\\@]{1,200}(?=@[\w[])/y;
/** A lead counts only at the start of a word, which may come after an escape. */
const WORD_START = /(?:^|[^\w-]|\\[nrt]|%[\dA-F]{2}|\\u[\da-f]{4})$/i;

export function findByShape(scan: Scan): void {
  const { text } = scan;
  for (let at = text.includes('@') ? text.indexOf('://') : -1; at >= 0; )
    at = text.indexOf('://', findUserinfo(scan, at + 3));
  LEADS.lastIndex = 0;
  for (let found = LEADS.exec(text); found; found = LEADS.exec(text))
    LEADS.lastIndex = Math.max(LEADS.lastIndex, findToken(scan, found.index, LEADS.lastIndex));
}

function findToken(scan: Scan, start: number, after: number): number {
  const { text } = scan;
  const shape = SHAPES[WHOLE_LEADS.findIndex((lead) => lead.test(text.slice(start, after + 100)))];
  if (!shape || !(shape.keeps || WORD_START.test(text.slice(Math.max(0, start - 6), start)))) return after;
  // What follows the last line of a key is no part of it.
  if (shape.label === 'private key' && /END[A-Z ]*$/.test(text.slice(Math.max(0, start - 20), start)))
    return after;
  const { end } = spanAt(shape.rest, text, after);
  if (end > after) scan.add({ start: shape.keeps ? after : start, end }, shape.label);
  return end;
}

/** A user without a password may be a token, or only `git`. */
function findUserinfo(scan: Scan, start: number): number {
  const span = spanAt(USERINFO, scan.text, start);
  const [user = '', password] = scan.slice(span).split(/:(.*)/s);
  scan.add(span, 'password in a URL', { value: password || user, sure: Boolean(password) });
  return span.end;
}
