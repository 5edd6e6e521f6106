// A rule while it is being edited, and its way back to data.
import { isObject, RawJson, stringify } from '../../../base/json.js';
import { jsonLines } from '../../../views/json.js';

export interface Field {
  /** Its place in the rule, which is also how the server names it in an error. */
  readonly path: string;
  readonly label: string;
  readonly kind?: 'number' | 'headers' | 'json' | 'body';
  readonly options?: readonly string[];
  readonly placeholder?: string;
  /** Whether an empty text is a value, rather than none. */
  readonly keepsEmpty?: boolean;
}

export interface RuleForm {
  /** Empty for a rule that only delays. */
  readonly action: string;
  /** Which of `CONTENTS` a reply has. */
  readonly content: string;
  /** By path. It keeps those of other actions too, so that trying one loses nothing. */
  readonly texts: Readonly<Record<string, string>>;
}

/** A text that cannot be read as its field's kind. */
export class FieldError extends Error {
  readonly field: string;

  constructor(field: string, message: string) {
    super(message);
    this.field = field;
  }
}

const HEADERS = { kind: 'headers', label: 'Headers', placeholder: 'Name: value\n-Name-To-Remove' } as const;
const URL_REGEX = { label: 'URL regex', placeholder: 'example.com/static/' };

export const NAME: Field = { path: 'name', label: 'Name', placeholder: 'Shown on the flows that it changes' };
export const MATCH: Field = {
  path: 'match',
  label: 'Match',
  placeholder: 'Every flow, or a filter: ~u /api/cart',
};
export const LIMITS: readonly Field[] = [
  { path: 'delay', label: 'Delay', kind: 'number', placeholder: '2s' },
  { path: 'times', label: 'Times', kind: 'number', placeholder: 'always' },
  { path: 'chance', label: 'Chance', kind: 'number', placeholder: '1' },
];

export const CONTENTS: Readonly<Record<string, Field>> = {
  JSON: { path: 'reply.json', label: 'Body', kind: 'json' },
  text: { path: 'reply.body', label: 'Body', kind: 'body', keepsEmpty: true },
  file: { path: 'reply.file', label: 'File', placeholder: './mocks/cart.json' },
  base64: { path: 'reply.base64', label: 'Body', kind: 'body' },
};

export const ACTIONS: Readonly<Record<string, { label: string; fields: readonly Field[] }>> = {
  reply: {
    label: 'Reply with a mock',
    fields: [
      { path: 'reply.status', label: 'Status', kind: 'number', placeholder: '200' },
      { path: 'reply.headers', ...HEADERS, placeholder: 'Name: value' },
    ],
  },
  patchJson: { label: 'Patch the JSON', fields: [{ path: 'patchJson', label: 'Patch', kind: 'json' }] },
  replace: {
    label: 'Replace text',
    fields: [
      { path: 'replace.in', label: 'In', options: ['response', 'request', 'messages'] },
      { path: 'replace.find', label: 'Find', placeholder: 'A regex' },
      { path: 'replace.with', label: 'With', placeholder: '$1 stands for a group', keepsEmpty: true },
    ],
  },
  requestHeaders: { label: 'Set request headers', fields: [{ path: 'requestHeaders', ...HEADERS }] },
  responseHeaders: { label: 'Set response headers', fields: [{ path: 'responseHeaders', ...HEADERS }] },
  mapLocal: {
    label: 'Answer from files',
    fields: [
      { path: 'mapLocal.url', ...URL_REGEX },
      { path: 'mapLocal.path', label: 'File or folder', placeholder: './public' },
    ],
  },
  mapRemote: {
    label: 'Send elsewhere',
    fields: [
      { path: 'mapRemote.url', ...URL_REGEX },
      { path: 'mapRemote.to', label: 'To', placeholder: 'http://localhost:3000/', keepsEmpty: true },
    ],
  },
  '': { label: 'Only delay', fields: [] },
  fail: { label: 'Fail', fields: [{ path: 'fail', label: 'How', options: ['reset', 'hang', 'truncate'] }] },
  block: { label: 'Block', fields: [] },
  dropMessages: { label: 'Drop WebSocket messages', fields: [{ path: 'dropMessages', label: 'Regex' }] },
  noCache: { label: 'Disable caching', fields: [] },
  cors: { label: 'Allow any origin (CORS)', fields: [] },
};

export function actionOf(rule: object): string {
  return Object.keys(ACTIONS).find((name) => name in rule) ?? '';
}

export function formOf(rule: object): RuleForm {
  const content =
    Object.entries(CONTENTS).find(([, { path }]) => valueAt(rule, path) !== undefined)?.[0] ?? 'JSON';
  const form = { action: actionOf(rule), content, texts: {} };
  const texts = fieldsOf(form).map((field) => [field.path, textOf(valueAt(rule, field.path), field)]);
  return { ...form, texts: Object.fromEntries(texts) };
}

export function fieldsOf({ action, content }: RuleForm): Field[] {
  const body = action === 'reply' ? CONTENTS[content] : undefined;
  return [NAME, MATCH, ...(ACTIONS[action]?.fields ?? []), ...(body ? [body] : []), ...LIMITS];
}

/** @throws FieldError */
export function ruleOf(form: RuleForm): Record<string, unknown> {
  const nested: Record<string, unknown> = {};
  const rule: Record<string, unknown> = {};
  for (const field of fieldsOf(form)) {
    const [key = '', member] = field.path.split('.');
    const value = read(form.texts[field.path] || (field.options?.[0] ?? ''), field);
    if (member) nested[member] = value;
    // The server then says what the action lacks.
    rule[key] = member ? nested : (value ?? (key === form.action ? '' : undefined));
  }
  const { name, match, ...rest } = rule;
  return { name, match, ...(form.action && { [form.action]: true }), ...rest };
}

/** Says `null` of all that the rule no longer has. */
export function patchOf(form: RuleForm): Record<string, unknown> {
  const rule = ruleOf(form);
  const keys = new Set([...Object.keys(rule), ...Object.keys(ACTIONS).filter(Boolean)]);
  return Object.fromEntries([...keys].map((key) => [key, rule[key] ?? null]));
}

function valueAt(rule: unknown, path: string): unknown {
  return path.split('.').reduce((value, key) => (isObject(value) ? value[key] : undefined), rule);
}

function textOf(value: unknown, { kind }: Field): string {
  if (value === undefined) return '';
  if (kind === 'json') return [...jsonLines(stringify(value))].join('\n');
  if (kind !== 'headers' || !isObject(value)) return String(value);
  const lines = Object.entries(value).flatMap(([name, values]) =>
    values === null ? `-${name}` : [values].flat().map((each) => `${name}: ${each}`),
  );
  return lines.join('\n');
}

function read(text: string, { path, kind, keepsEmpty }: Field): unknown {
  if (keepsEmpty) return text;
  if (text.trim() === '') return undefined;
  if (kind === 'number') return /^\s*\d*\.?\d+\s*$/.test(text) ? Number(text) : text.trim();
  if (kind === 'headers') return readHeaders(text, path);
  if (kind !== 'json') return text;
  try {
    JSON.parse(text);
  } catch (error) {
    throw new FieldError(path, `This is not JSON. ${error instanceof Error ? error.message : ''}`);
  }
  // As it was typed, since parsing has rounded any long number.
  return new RawJson(text);
}

function readHeaders(text: string, path: string): Record<string, unknown> {
  const values = new Map<string, string[]>();
  for (const [at, line] of text.split(/\r?\n/).entries()) {
    const [, removed, name = removed, value] = /^\s*(?:-([^\s:]+)\s*$|([^\s:]+)\s*:(.*))/.exec(line) ?? [];
    if (name) values.set(name, value === undefined ? [] : [...(values.get(name) ?? []), value.trim()]);
    else if (line.trim() !== '')
      throw new FieldError(path, `Line ${at + 1} is not "Name: value", or "-Name" to remove one.`);
  }
  return Object.fromEntries(
    Array.from(values, ([name, all]) => [name, all.length > 1 ? all : (all[0] ?? null)]),
  );
}
