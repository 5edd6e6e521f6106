import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Selected } from '../../../views/tree/json-query.js';
import type { JsonTree } from '../../../views/tree/json-tree.js';
import { messageOf } from '../base/client.js';
import { formatCount, visible } from '../base/format.js';
import { copyText } from '../base/toasts.js';

const TYPING_MS = 200;

interface Props {
  tree: JsonTree;
  /** The line that the cursor is on. */
  line: number;
  selected: Selected | undefined;
  onSelected: (selected: Selected | undefined) => void;
}

/** The JSONPath box, and the path and value at the cursor. */
export function JsonBar({ tree, line, selected, onSelected }: Props) {
  const [query, setQuery] = useState('');
  const [problem, setProblem] = useState('');
  useEffect(() => {
    const apply = async () => {
      const run =
        query.trim() === '' ? undefined : (await import('../../../views/tree/json-query.js')).selectNodes;
      onSelected(run?.(tree, query));
      setProblem('');
    };
    const timer = setTimeout(() => apply().catch((error) => setProblem(messageOf(error))), TYPING_MS);
    return () => clearTimeout(timer);
  }, [tree, query]);
  const { node, path } = useMemo(() => tree.locate(line), [tree, line]);
  const copyValue = () => {
    const json = tree.linesOf(node).join('\n');
    copyText(json.startsWith('"') ? JSON.parse(json) : json);
  };
  return (
    <div class="bar json-bar">
      <input
        type="search"
        class="mono"
        aria-label="JSONPath"
        aria-invalid={problem !== ''}
        placeholder="JSONPath: $.items[*].id"
        spellcheck={false}
        value={query}
        onInput={({ currentTarget }) => setQuery(currentTarget.value)}
      />
      <output class="muted" title={problem}>
        {problem ? 'Not a JSONPath' : selected && formatCount(selected.count, 'value')}
      </output>
      <code class="clip grow json-path" title={visible(path)}>
        {visible(path)}
      </code>
      <button type="button" class="quiet" onClick={() => copyText(path)}>
        Copy path
      </button>
      <button type="button" class="quiet" onClick={copyValue}>
        Copy value
      </button>
    </div>
  );
}
