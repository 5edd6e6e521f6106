// A language model's answer, joined from the events of its stream or read from its one response.
import { amountOf, type Members, textOf } from '../../base/lenient-json.js';
import { describeErrors } from '../protocols/protocol.js';
import { toJson } from '../to-json.js';

const MAX_PARTS = 1000;

export interface ToolCall {
  name: string;
  /** JSON, as far as it has come. */
  arguments: string;
}

/** One vendor's API. */
export interface Api {
  readonly name: string;
  /** The paths that it is called at. The first group, if there is one, is the model. */
  readonly path: RegExp;
  /** Takes an event or a whole response. */
  add(answer: Answer, event: Members): void;
}

export class Answer {
  reasoning = '';
  stopReason: string | undefined;
  inputTokens: number | undefined;
  outputTokens: number | undefined;
  error: string | undefined;
  /** By the index of their choice. Nearly always there is one. */
  readonly #texts = new Map<string, string>();
  readonly #calls = new Map<string, ToolCall>();

  get text(): string {
    return [...this.#texts.values()].join('\n\n');
  }

  get toolCalls(): ToolCall[] {
    return [...this.#calls.values()];
  }

  get empty(): boolean {
    return this.#texts.size + this.#calls.size + this.reasoning.length === 0;
  }

  write(text: unknown, choice: unknown = 0): void {
    const key = textOf(choice);
    if (typeof text === 'string' && text !== '' && this.#texts.size < MAX_PARTS)
      this.#texts.set(key, (this.#texts.get(key) ?? '') + text);
  }

  think(text: unknown): void {
    this.reasoning += textOf(text);
  }

  /** Starts a call, or goes on with the one of this key. Arguments are a piece of JSON text, or the whole value. */
  call(key: string | undefined, name: unknown, more: unknown): void {
    const place = key ?? `call ${this.#calls.size}`;
    const call = this.#calls.get(place) ?? { name: '', arguments: '' };
    call.name ||= textOf(name);
    call.arguments += typeof more === 'object' && more !== null ? argumentsOf(more) : textOf(more);
    if (this.#calls.size < MAX_PARTS) this.#calls.set(place, call);
  }

  stop(reason: unknown): void {
    this.stopReason = textOf(reason) || this.stopReason;
  }

  count(input: unknown, output: unknown): void {
    this.inputTokens = amountOf(input) ?? this.inputTokens;
    this.outputTokens = amountOf(output) ?? this.outputTokens;
  }

  fail(error: unknown): void {
    this.error ??= describeErrors(error);
  }
}

function argumentsOf(value: object): string {
  try {
    return toJson(value);
  } catch {
    return '(they nest too deeply to be shown)';
  }
}
