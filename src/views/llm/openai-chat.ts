// OpenAI's chat completions, which many other vendors copy, and its older completions.
import { listOf, membersOf, textOf } from '../../base/lenient-json.js';
import type { Api } from './answer.js';

export const openAiChat: Api = {
  name: 'OpenAI chat',
  path: /(?:\/deployments\/([^/]+))?(?:\/chat)?\/completions$/,
  add(answer, { choices, usage, error }) {
    for (const { index = 0, delta, message, text, finish_reason } of listOf(choices).map(membersOf)) {
      const said = membersOf(delta ?? message);
      answer.write(said.content ?? said.refusal ?? text, index);
      answer.think(said.reasoning_content ?? said.reasoning);
      for (const [at, call] of listOf(said.tool_calls).map(membersOf).entries()) {
        const { name, arguments: more } = membersOf(call.function);
        answer.call(`${textOf(index)} ${textOf(call.index ?? call.id ?? at)}`, name, more);
      }
      answer.stop(finish_reason);
    }
    answer.count(membersOf(usage).prompt_tokens, membersOf(usage).completion_tokens);
    answer.fail(error);
  },
};
