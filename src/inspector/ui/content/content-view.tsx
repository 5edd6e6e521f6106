import type { ComponentChildren } from 'preact';
import { useMemo, useRef, useState } from 'preact/hooks';
import { findBlocks, innerBlocks } from '../../../views/tree/blocks.js';
import type { Selected } from '../../../views/tree/json-query.js';
import { JsonTree } from '../../../views/tree/json-tree.js';
import type { Content } from '../../api.js';
import { formatSize, visible } from '../base/format.js';
import { IconButton } from '../base/icon.js';
import { copyText } from '../base/toasts.js';
import { CodeViewer } from './code-viewer.js';
import { FindBox, findMatches } from './find-box.js';
import type { Folds } from './folding.js';
import { JsonBar } from './json-bar.js';
import './content.css';

const NONE: ReadonlySet<number> = new Set();

interface Props {
  content: Content;
  /** Whether midwire laid the lines out. Only then is JSON a tree. */
  pretty?: boolean;
  /** Text to mark while the view's own search box is empty. */
  search?: string;
  /** More controls for its bar. */
  children?: ComponentChildren;
}

/** Highlighted text that can be folded and searched. It fills what is left of a flex column. */
export function ContentView(props: Props) {
  return <View key={`${props.content.syntax} ${props.content.name}`} {...props} />;
}

function View({ content, pretty, search = '', children }: Props) {
  const { syntax } = content;
  const box = useRef<HTMLDivElement>(null);
  const [queried, setSelected] = useState<Selected>();
  const [line, setLine] = useState(0);
  const read = (lines: string[]) => outline(lines, syntax, pretty);
  // `pretty` changes ahead of the content, which is still being fetched.
  const whole = useMemo(() => read(content.lines), [content]);
  const selected = whole.tree && queried;
  const shown = useMemo(() => (selected ? read(selected.lines) : whole), [whole, selected]);
  const { text, lines, blocks } = shown;

  const [find, setFind] = useState({ text: '', step: 0 });
  const matches = useMemo(() => findMatches(text, find.text || search), [text, find.text, search]);
  const position = ((find.step % matches.length) + matches.length) % matches.length;
  const current = matches[position];
  const { folds, folded, setFolded } = useFolds(shown, current?.start);

  const notes = [
    ...content.notes,
    ...(content.truncated || selected?.cut ? ['Only the start is shown, searched and copied.'] : []),
  ];
  return (
    <div class="content" ref={box}>
      <div class="bar">
        {children}
        <span class="muted clip grow">
          {visible(content.name)} · {formatSize(content.size)}
        </span>
        <FindBox {...{ find, position, search }} count={matches.length} onChange={setFind} />
        {blocks.size > 0 && (
          <IconButton
            icon={folded.size > 0 ? 'unfold' : 'fold'}
            label={folded.size > 0 ? 'Unfold all' : 'Fold all'}
            onClick={() => setFolded(folded.size > 0 ? NONE : new Set(innerBlocks(lines, blocks)))}
          />
        )}
        <IconButton icon="copy" label="Copy content" onClick={() => copyText(text)} />
      </div>
      {notes.map((note) => (
        <p key={note} class="notice warn">
          {visible(note)}
        </p>
      ))}
      <CodeViewer
        {...{ text, folds, matches, current, syntax }}
        onLine={setLine}
        onFind={() => box.current?.querySelector<HTMLInputElement>('.find')?.select()}
      />
      {whole.tree && (
        <JsonBar
          tree={whole.tree}
          line={selected ? (selected.origins[line] ?? 0) : line}
          selected={selected}
          onSelected={setSelected}
        />
      )}
    </div>
  );
}

function outline(given: string[], syntax: Content['syntax'], pretty = false) {
  const text = given.join('\n');
  // A line of a view may hold line feeds of its own.
  const lines = given.some((line) => line.includes('\n')) ? text.split('\n') : given;
  const blocks = findBlocks(lines, syntax);
  return { text, lines, blocks, tree: pretty && syntax === 'json' ? new JsonTree(lines, blocks) : undefined };
}

/** A block that holds the current match is open, until the user folds something. */
function useFolds(shown: ReturnType<typeof outline>, match: number | undefined) {
  const [chosen, choose] = useState({ shown, match, folded: NONE });
  const setFolded = (folded: ReadonlySet<number>) => choose({ shown, match, folded });
  return useMemo(() => {
    const { text, blocks, tree } = shown;
    const folded = new Set(chosen.shown === shown ? chosen.folded : NONE);
    if (folded.size > 0 && match !== undefined && match !== chosen.match) {
      const at = text.slice(0, match).split('\n').length - 1;
      for (const line of folded) if (line < at && at <= (blocks.get(line) ?? 0)) folded.delete(line);
    }
    const folds: Folds = {
      blocks,
      isFolded: (line) => folded.has(line),
      preview: (line) => tree?.preview(line) ?? '…',
      toggle(line) {
        const next = new Set(folded);
        if (!next.delete(line) && blocks.has(line)) next.add(line);
        setFolded(next);
      },
    };
    return { folds, folded, setFolded };
  }, [shown, chosen, match]);
}
