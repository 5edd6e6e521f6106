// Google's Gemini, also on Vertex AI.
import { listOf, membersOf } from '../../base/lenient-json.js';
import type { Api } from './answer.js';

export const gemini: Api = {
  name: 'Gemini',
  path: /\/models\/([^/:]+)(?::|%3A)(?:streamG|g)enerateContent$/,
  add(answer, { candidates, usageMetadata, promptFeedback, error }) {
    for (const { index = 0, content, finishReason } of listOf(candidates).map(membersOf)) {
      for (const { text, thought, functionCall } of listOf(membersOf(content).parts).map(membersOf)) {
        if (functionCall) answer.call(undefined, membersOf(functionCall).name, membersOf(functionCall).args);
        else if (thought) answer.think(text);
        else answer.write(text, index);
      }
      answer.stop(finishReason);
    }
    answer.stop(membersOf(promptFeedback).blockReason);
    answer.count(membersOf(usageMetadata).promptTokenCount, membersOf(usageMetadata).candidatesTokenCount);
    answer.fail(error);
  },
};
