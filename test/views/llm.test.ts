import fc from 'fast-check';
import { expect, test } from 'vitest';
import { answerOf, labelOf, problemOf } from '../../src/views/protocols/index.js';
import { makeFlow } from '../support/flows.js';
import { assertProperty } from '../support/property.js';
import { bodyView, talk } from '../support/talk.js';

const ARGUMENTS = '{"city":"Oslo"}';
const USAGE = { input_tokens: 9, output_tokens: 4 };
const chat = (delta, more) => ({ choices: [{ index: 0, delta, ...more }] });
const block = (index, delta) => ({ type: 'content_block_delta', index, delta });
const parts = (list, more) => ({ candidates: [{ content: { parts: list }, ...more }] });
const geminiEnd = {
  ...parts([{ functionCall: { name: 'weather', args: { city: 'Oslo' } } }], { finishReason: 'done' }),
  usageMetadata: { promptTokenCount: 9, candidatesTokenCount: 4 },
};
const ollamaEnd = { done: true, prompt_eval_count: 9, eval_count: 4 };
const ollamaCalls = [{ function: { name: 'weather', arguments: { city: 'Oslo' } } }];
const responseItems = [
  { type: 'message', content: [{ type: 'output_text', text: 'Hé there' }] },
  { type: 'function_call', name: 'weather', arguments: ARGUMENTS },
];

/** Each has its path, the events of a stream whose second holds the first token, and the same answer whole. */
const APIS = {
  'OpenAI chat': [
    '/v1/chat/completions',
    [
      chat({ role: 'assistant', content: '' }),
      chat({ content: 'Hé' }),
      chat({ content: ' there' }),
      chat({ tool_calls: [{ index: 0, id: 'c', function: { name: 'weather', arguments: '{"city":' } }] }),
      chat({ tool_calls: [{ index: 0, function: { arguments: '"Oslo"}' } }] }, { finish_reason: 'done' }),
      { choices: [], usage: { prompt_tokens: 9, completion_tokens: 4 } },
    ],
    {
      choices: [
        {
          finish_reason: 'done',
          message: {
            content: 'Hé there',
            tool_calls: [{ id: 'c', function: { name: 'weather', arguments: ARGUMENTS } }],
          },
        },
      ],
      usage: { prompt_tokens: 9, completion_tokens: 4 },
    },
  ],
  'OpenAI responses': [
    '/v1/responses',
    [
      { type: 'response.created', response: { status: 'in_progress', error: null, output: [] } },
      { type: 'response.output_text.delta', delta: 'Hé there' },
      { type: 'response.output_text.done', text: 'Hé there' },
      {
        type: 'response.output_item.added',
        output_index: 1,
        item: { type: 'function_call', name: 'weather', arguments: '' },
      },
      { type: 'response.function_call_arguments.delta', output_index: 1, delta: ARGUMENTS },
      { type: 'response.completed', response: { status: 'done', usage: USAGE, output: responseItems } },
    ],
    { status: 'done', usage: USAGE, output: responseItems },
  ],
  Anthropic: [
    '/v1/messages?beta=true',
    [
      {
        type: 'message_start',
        message: { content: [], usage: { input_tokens: 2, cache_read_input_tokens: 7, output_tokens: 1 } },
      },
      block(0, { type: 'text_delta', text: 'Hé there' }),
      {
        type: 'content_block_start',
        index: 1,
        content_block: { type: 'tool_use', name: 'weather', input: {} },
      },
      block(1, { type: 'input_json_delta', partial_json: ARGUMENTS }),
      { type: 'message_delta', delta: { stop_reason: 'done' }, usage: { output_tokens: 4 } },
    ],
    {
      content: [
        { type: 'text', text: 'Hé there' },
        { type: 'tool_use', name: 'weather', input: { city: 'Oslo' } },
      ],
      stop_reason: 'done',
      usage: USAGE,
    },
  ],
  Gemini: [
    '/v1beta/models/m-1:streamGenerateContent?alt=sse',
    [parts([]), parts([{ text: 'Hé there' }]), geminiEnd],
    [parts([{ text: 'Hé' }]), parts([{ text: ' there' }]), geminiEnd],
  ],
  Ollama: [
    '/api/chat',
    [
      { message: { content: '' } },
      { message: { content: 'Hé there' } },
      { message: { tool_calls: ollamaCalls } },
      ollamaEnd,
    ],
    { message: { content: 'Hé there', tool_calls: ollamaCalls }, ...ollamaEnd },
  ],
};
const ANSWER = {
  text: 'Hé there',
  toolCalls: [{ name: 'weather', arguments: ARGUMENTS }],
  stopReason: 'done',
  inputTokens: 9,
  outputTokens: 4,
};

function flowOf(name, type, body) {
  const sent = JSON.stringify(name === 'Gemini' ? { contents: [] } : { model: 'm-1' });
  return makeFlow({
    url: `https://llm.test${APIS[name][0]}`,
    method: 'POST',
    body: sent,
    response: { headers: { 'Content-Type': type }, body },
  });
}

function streamed(name, events = APIS[name][1]) {
  const texts = events.map((event) => JSON.stringify(event));
  const flow =
    name === 'Ollama'
      ? flowOf(name, 'application/x-ndjson', texts.map((text) => `${text}\n`).join(''))
      : flowOf(
          name,
          'text/event-stream',
          `${texts.map((text) => `data: ${text}\n\n`).join('')}data: [DONE]\n\n`,
        );
  talk(
    flow,
    texts.map((text) => ['server', text]),
  );
  return flow;
}

test.each(Object.keys(APIS))('%s gives one answer, streamed or whole', (name) => {
  const flow = streamed(name);
  expect([labelOf(flow), problemOf(flow)]).toEqual(['m-1', null]);
  expect(answerOf(flow)).toMatchObject({ ...ANSWER, firstTokenMs: 20 });
  expect(bodyView(flow).lines.slice(0, 3)).toEqual(['Hé there', '# tool call: weather', ARGUMENTS]);
  expect(answerOf(flowOf(name, 'application/json', JSON.stringify(APIS[name][2])))).toMatchObject({
    ...ANSWER,
    firstTokenMs: null,
  });
});

test.each(Object.keys(APIS))(
  'an error in the middle of a stream of %s is a problem, and the text stays',
  (name) => {
    const flow = streamed(name, [
      ...APIS[name][1].slice(0, 2),
      { type: 'error', error: { type: 'overloaded_error', message: 'Busy' } },
    ]);
    expect([problemOf(flow), answerOf(flow).text.slice(0, 2)]).toEqual(['overloaded_error: Busy', 'Hé']);
  },
);

test("Gemini's array is read while it is still growing", () => {
  const start = JSON.stringify(APIS.Gemini[2]).replace(
    /,\{"candidates":\[\{"content":\{"parts":\[\{"functionCall.*/,
    '',
  );
  for (const more of ['', ',{"cand'])
    expect(answerOf(flowOf('Gemini', 'application/json', start + more)).text).toBe('Hé there');
});

test.each(Object.keys(APIS))('events of %s with any value in any place never throw', (name) => {
  const replaced = (value, path, other) => {
    const keys = typeof value === 'object' && value !== null ? Object.keys(value) : [];
    if (path.length === 0 || keys.length === 0) return other;
    const key = keys[path[0] % keys.length];
    return Object.assign(structuredClone(value), { [key]: replaced(value[key], path.slice(1), other) });
  };
  return assertProperty(
    fc.property(fc.array(fc.nat(), { minLength: 1 }), fc.jsonValue({ maxDepth: 2 }), (path, other) => {
      const flow = streamed(name, replaced(APIS[name][1], path, other));
      expect(bodyView(flow).lines.length).toBeGreaterThan(0);
      expect(typeof (problemOf(flow) ?? '')).toBe('string');
    }),
  );
});
