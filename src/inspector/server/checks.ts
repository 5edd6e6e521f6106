// JSON from the page or a script, checked. Each function throws a SetupError that names the member.
import { SetupError } from '../../base/errors.js';
import type {
  Breakpoint,
  Encoded,
  Marks,
  MessageDraft,
  Pair,
  PausedDraft,
  RequestDraft,
  ResponseDraft,
} from '../api.js';

const MAX_COMMENT = 100_000;

export function asRequestDraft(value: unknown): RequestDraft {
  const { method = 'GET', url, headers = [], body } = membersOf(value, 'A request');
  return {
    method: text(method, 'method'),
    url: text(url, 'url'),
    headers: pairs(headers),
    body: asBody(body),
  };
}

export function asMessageDraft(value: unknown): MessageDraft {
  const { to, type = 'text' } = membersOf(value, 'A message');
  return {
    to: oneOf(to, 'to', ['client', 'server']),
    type: oneOf(type, 'type', ['text', 'binary']),
    ...asEncoded(value),
  };
}

export function asPausedDraft(value: unknown): PausedDraft {
  const { request, response, message, ...rest } = membersOf(value, 'A draft');
  const [stray] = Object.keys(rest);
  // Otherwise an edit in the wrong place would be lost without a word.
  if (stray) throw new SetupError(`A draft has request, response or message, not ${JSON.stringify(stray)}.`);
  const draft: PausedDraft = {};
  if (request !== undefined) {
    // A new request may leave these out. Here that would change or strip them.
    const { method, headers } = membersOf(request, 'A request');
    draft.request = { ...asRequestDraft(request), method: text(method, 'method'), headers: pairs(headers) };
  }
  if (response !== undefined) draft.response = asResponseDraft(response);
  if (message !== undefined) draft.message = asMessageDraft(message);
  return draft;
}

export function asBreakpoint(value: unknown): Breakpoint {
  const { filter = '', requests, responses, messages } = membersOf(value, 'A breakpoint');
  return {
    filter: text(filter, 'filter'),
    requests: flag(requests, 'requests'),
    responses: flag(responses, 'responses'),
    messages: flag(messages, 'messages'),
  };
}

export function asMarks(value: unknown): Partial<Marks> {
  const { marked, comment, ...rest } = membersOf(value, 'A change to a flow');
  const [stray] = Object.keys(rest);
  if (stray) throw new SetupError(`A flow takes marked and comment, not ${JSON.stringify(stray)}.`);
  const written = comment === undefined || comment === null ? '' : text(comment, 'comment');
  if (written.length > MAX_COMMENT)
    throw new SetupError(`"comment" can have ${MAX_COMMENT} characters at most.`);
  return {
    ...(marked !== undefined && { marked: flag(marked, 'marked') }),
    ...(comment !== undefined && { comment: written.replaceAll('\0', '\ufffd') || null }),
  };
}

function asResponseDraft(value: unknown): ResponseDraft {
  const { status, headers, body } = membersOf(value, 'A response');
  if (typeof status !== 'number') throw new SetupError('"status" must be a number.');
  return { status, headers: pairs(headers), body: asBody(body) };
}

function asBody(value: unknown): Encoded | null {
  return value === undefined || value === null ? null : asEncoded(value);
}

function asEncoded(value: unknown): Encoded {
  const { encoding = 'text', content } = membersOf(value, 'A body');
  return { encoding: oneOf(encoding, 'encoding', ['text', 'base64']), content: text(content, 'content') };
}

function membersOf(value: unknown, what: string): Record<string, unknown> {
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return { ...value };
  throw new SetupError(`${what} must be a JSON object.`);
}

function text(value: unknown, name: string): string {
  if (typeof value === 'string') return value;
  throw new SetupError(`"${name}" must be a string.`);
}

function flag(value: unknown, name: string): boolean {
  if (value === undefined || typeof value === 'boolean') return value === true;
  throw new SetupError(`"${name}" must be true or false.`);
}

function oneOf<const Choice extends string>(value: unknown, name: string, choices: Choice[]): Choice {
  const choice = choices.find((each) => each === value);
  if (choice) return choice;
  throw new SetupError(`"${name}" must be ${choices.join(' or ')}.`);
}

function pairs(value: unknown): Pair[] {
  if (Array.isArray(value) && value.every(isPair)) return value;
  throw new SetupError('"headers" must be a list of [name, value] pairs of strings.');
}

function isPair(value: unknown): value is Pair {
  return Array.isArray(value) && value.length === 2 && value.every((each) => typeof each === 'string');
}
