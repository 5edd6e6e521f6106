import { signal } from '@preact/signals';
import { narrow } from '../base/state.js';

const TYPES: Record<string, string> = {
  API: '~t "json|proto|grpc|msgpack|cbor|graphql|urlencoded|form-data|(application|text)/(soap.)?xml"',
  HTML: '~ts html',
  JS: '~ts "(java|ecma)script|wasm"',
  CSS: '~ts text/css',
  Media: '~ts "^(image|audio|video)/|font"',
  Streams: '~websocket | ~tcp | ~ts "event-stream|grpc|connect[+]|ndjson"',
};
const STATES: Record<string, string> = {
  Errors: '~e | ~problem | ~c 4xx | ~c 5xx',
  Edited: '~edited | ~mocked',
};

const chosen = signal<string[]>([]);

/** A flow must be of one of the chosen types, and in one of the chosen states. */
export function chooseChips(names: string[]): void {
  chosen.value = names;
  const groups = [TYPES, STATES].map((group) => names.flatMap((name) => group[name] ?? []).join(' | '));
  narrow({ and: groups.flatMap((group) => (group ? `( ${group} )` : [])).join(' & ') });
}

export function Chips() {
  const on = chosen.value;
  const chip = ([name, filter]: [string, string]) => (
    <button
      key={name}
      type="button"
      title={filter}
      aria-pressed={on.includes(name)}
      onClick={() => chooseChips(on.includes(name) ? on.filter((other) => other !== name) : [...on, name])}
    >
      {name}
    </button>
  );
  return (
    <fieldset class="bar chips" aria-label="Quick filters">
      <button type="button" aria-pressed={on.length === 0} onClick={() => chooseChips([])}>
        All
      </button>
      {Object.entries(TYPES).map(chip)}
      <span class="rule" />
      {Object.entries(STATES).map(chip)}
    </fieldset>
  );
}
