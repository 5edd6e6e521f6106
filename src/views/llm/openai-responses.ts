// OpenAI's responses.
import { listOf, type Members, membersOf, textOf } from '../../base/lenient-json.js';
import type { Answer, Api } from './answer.js';

export const openAiResponses: Api = {
  name: 'OpenAI responses',
  path: /\/responses$/,
  add(answer, event) {
    const { delta, item, output_index } = event;
    const type = textOf(event.type).replace(/^response\./, '');
    const key = textOf(output_index);
    if (type === 'output_text.delta' || type === 'refusal.delta') answer.write(delta);
    else if (/^reasoning_(?:summary_)?text\.delta$/.test(type)) answer.think(delta);
    else if (/^(?:function_call_arguments|custom_tool_call_input)\.delta$/.test(type))
      answer.call(key, '', delta);
    else if (type === 'output_item.added') addItem(answer, key, membersOf(item));
    else if (type === 'error') answer.fail(event.error ?? event);
    else addResponse(answer, type === '' ? event : membersOf(event.response));
  },
};

/** The last event of a stream has all the output again. */
function addResponse(answer: Answer, { output, status, incomplete_details, usage, error }: Members): void {
  const items = answer.empty ? listOf(output) : [];
  for (const [at, item] of items.entries()) addItem(answer, String(at), membersOf(item));
  if (status !== 'in_progress' && status !== 'queued')
    answer.stop(membersOf(incomplete_details).reason ?? status);
  answer.count(membersOf(usage).input_tokens, membersOf(usage).output_tokens);
  answer.fail(error);
}

function addItem(answer: Answer, key: string, item: Members): void {
  const { type, name, content, summary } = item;
  if (textOf(type).endsWith('_call')) answer.call(key, name ?? type, item.arguments ?? item.input);
  for (const { text, refusal } of [...listOf(summary), ...listOf(content)].map(membersOf)) {
    if (type === 'reasoning') answer.think(text);
    else answer.write(text ?? refusal);
  }
}
