// Anthropic's messages.
import { amountOf, listOf, type Members, membersOf, textOf } from '../../base/lenient-json.js';
import type { Answer, Api } from './answer.js';

export const anthropic: Api = {
  name: 'Anthropic messages',
  path: /\/v1\/messages$/,
  add(answer, event) {
    const message = membersOf(event.message ?? event);
    const key = textOf(event.index);
    for (const [at, block] of listOf(message.content).entries())
      addBlock(answer, String(at), membersOf(block));
    // In a stream, a tool's input starts as `{}`, and its JSON then comes as text.
    addBlock(answer, key, { ...membersOf(event.content_block), input: '' });
    const { text, thinking, partial_json, stop_reason } = membersOf(event.delta);
    answer.write(text);
    answer.think(thinking);
    if (partial_json !== undefined) answer.call(key, '', partial_json);
    answer.stop(stop_reason ?? message.stop_reason);
    addUsage(answer, membersOf(message.usage));
    answer.fail(event.error);
  },
};

function addBlock(answer: Answer, key: string, { type, text, thinking, name, input }: Members): void {
  answer.write(text);
  answer.think(thinking);
  if (textOf(type).endsWith('tool_use')) answer.call(key, name, input);
}

/** What comes from the cache is counted apart from the other input. */
function addUsage(answer: Answer, usage: Members): void {
  const cached =
    (amountOf(usage.cache_read_input_tokens) ?? 0) + (amountOf(usage.cache_creation_input_tokens) ?? 0);
  const input = amountOf(usage.input_tokens);
  answer.count(input === undefined ? undefined : input + cached, usage.output_tokens);
}
