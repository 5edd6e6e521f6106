// The APIs of language models, as one protocol.
import { membersOf, textOf } from '../../base/lenient-json.js';
import type { Flow } from '../../flow/flow.js';
import type { Response } from '../../flow/http/response.js';
import { EventSplitter } from '../../streams/events.js';
import { isEventStream } from '../../streams/watch.js';
import { jsonMembers } from '../json.js';
import { type Call, type Protocol, parsed } from '../protocols/protocol.js';
import { textLines } from '../text.js';
import type { View } from '../types.js';
import { Answer, type Api } from './answer.js';
import { anthropic } from './anthropic.js';
import { gemini } from './gemini.js';
import { ollama } from './ollama.js';
import { openAiChat } from './openai-chat.js';
import { openAiResponses } from './openai-responses.js';
import { answerLines, summarise } from './summary.js';

const APIS: readonly Api[] = [openAiChat, openAiResponses, anthropic, gemini, ollama];

export const LLM = 'LLM';

export const llm: Protocol = {
  name: LLM,
  call({ request, path, json }) {
    const api = request.method === 'POST' ? APIS.find((each) => each.path.test(path)) : undefined;
    const model = api && (textOf(membersOf(json).model) || api.path.exec(path)?.[1]);
    if (!api || !model) return undefined;
    const join = (answer: Answer, event: unknown): void => api.add(answer, membersOf(event));
    return {
      names: [model],
      join,
      problemIn: (response) =>
        response.body.snapshot().bytes.includes('"error"') ? answerIn(response, join).error : undefined,
      view: (part, _bytes, flow) => (part === flow.response ? streamView(api, flow, part, join) : undefined),
    };
  },
  open(_flow, _message, { call }) {
    if (!call?.join) return undefined;
    return {
      read({ data, event }) {
        const answer = new Answer();
        call.join?.(answer, parsed(data.toString()));
        return [{ token: !answer.empty, problem: answer.error, heartbeat: event?.name === 'ping' }];
      },
    };
  },
};

/** As much of it as has come. */
export function answerIn(response: Response, join: NonNullable<Call['join']>): Answer {
  const answer = new Answer();
  for (const text of eventsIn(response).texts) join(answer, parsed(text));
  return answer;
}

/** A response that came whole is plain enough as JSON. */
function streamView(
  api: Api,
  flow: Flow,
  response: Response,
  join: NonNullable<Call['join']>,
): View | undefined {
  if (!eventsIn(response).streamed) return undefined;
  const summary = summarise(answerIn(response, join), flow);
  if (!summary) return undefined;
  const json = (): string => JSON.stringify(summary);
  return { name: `${api.name} stream, joined`, syntax: 'text', lines: answerLines(summary), json };
}

/** Server-sent events, lines, the items of one growing array as Gemini sends them, or one JSON text. */
function eventsIn({ headers, body }: Response): { texts: Iterable<string>; streamed: boolean } {
  const { bytes } = body.snapshot();
  if (isEventStream(headers) || /^(?:data|event):/.test(bytes.toString('latin1', 0, 6)))
    return {
      texts: new EventSplitter(body.limit).feed(bytes).map(({ data }) => String(data)),
      streamed: true,
    };
  const text = bytes.toString();
  if (/^\s*\[/.test(text)) return { texts: itemTexts(text), streamed: true };
  const streamed = /\}\r?\n\{/.test(text) || /ndjson/i.test(headers.get('content-type') ?? '');
  return { texts: streamed ? textLines(text) : [text], streamed };
}

function* itemTexts(text: string): Iterable<string> {
  try {
    for (const [, json] of jsonMembers(`${text}]`)) yield json;
  } catch {
    // What came before the damage is still worth showing.
  }
}
