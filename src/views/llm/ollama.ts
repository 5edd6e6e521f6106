// Ollama's own API, which streams a JSON object a line.
import { listOf, membersOf } from '../../base/lenient-json.js';
import { OLLAMA_PATH } from '../../streams/lines.js';
import type { Api } from './answer.js';

export const ollama: Api = {
  name: 'Ollama',
  path: OLLAMA_PATH,
  add(answer, event) {
    const { content, thinking, tool_calls } = membersOf(event.message);
    answer.write(content ?? event.response);
    answer.think(thinking ?? event.thinking);
    for (const call of listOf(tool_calls).map((each) => membersOf(membersOf(each).function)))
      answer.call(undefined, call.name, call.arguments);
    answer.stop(event.done_reason ?? (event.done === true ? 'done' : undefined));
    answer.count(event.prompt_eval_count, event.eval_count);
    answer.fail(event.error);
  },
};
