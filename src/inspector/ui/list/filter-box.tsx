import { useRef, useState } from 'preact/hooks';
import { visible } from '../base/format.js';
import { Icon } from '../base/icon.js';
import { narrow, selection } from '../base/state.js';
import { useKeys } from '../base/use-keys.js';
import { FilterHelp, operatorsFor } from './filter-help.js';
import { filterError } from './list-state.js';
import { useQueryField } from './use-query-field.js';
import './filter.css';

const TYPING_MS = 150;

export function FilterBox() {
  const applied = selection.value.filter ?? '';
  const input = useRef<HTMLInputElement>(null);
  const { text, setText, onKeyDown } = useQueryField(applied, (filter) => narrow({ filter }), TYPING_MS);
  const [showsHelp, setShowsHelp] = useState(false);
  useKeys({ '/': () => input.current?.focus() });

  const insert = (operator: string) => {
    setText(`${text.replace(/~\w*$/, '').replace(/[^\s!(]$/, '$& ')}${operator} `);
    input.current?.focus();
  };
  const error = text === applied ? filterError.value : null;
  const begun = /~\w*$/.exec(text)?.[0];
  const suggests = begun !== undefined && operatorsFor(begun).length > 0;
  return (
    <div class="filter grow">
      <Icon name="filter" />
      <input
        ref={input}
        type="search"
        aria-label="Filter"
        aria-invalid={error !== null}
        aria-describedby={error ? 'filter-error' : undefined}
        placeholder="Filter: URL, or ~"
        spellcheck={false}
        autocomplete="off"
        value={text}
        onInput={({ currentTarget }) => setText(currentTarget.value)}
        onKeyDown={onKeyDown}
      />
      <button type="button" class="quiet" popovertarget="filter-help" aria-expanded={showsHelp}>
        Syntax
      </button>
      <div
        id="filter-help"
        class="filter-panel"
        popover="auto"
        onToggle={({ newState }) => setShowsHelp(newState === 'open')}
      >
        {showsHelp && <FilterHelp onPick={insert} />}
      </div>
      {suggests && !showsHelp && (
        <div class="filter-panel suggestions">
          <FilterHelp begun={begun} onPick={insert} />
        </div>
      )}
      {error && <FilterProblem text={text} column={error.column ?? 1} message={error.message} />}
    </div>
  );
}

function FilterProblem({ text, column, message }: { text: string; column: number; message: string }) {
  const characters = [...text, ' '].map(visible);
  return (
    <div id="filter-error" class="filter-panel problem" role="alert">
      <code>
        {characters.slice(0, column - 1)}
        <mark>{characters[column - 1]}</mark>
        {characters.slice(column)}
      </code>
      <p>{visible(message)}</p>
    </div>
  );
}
