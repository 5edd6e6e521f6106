// CodeMirror's own folding adds one range at a time, which takes seconds for "Fold all" in a large body.
import { type Extension, RangeSetBuilder, type Text } from '@codemirror/state';
import { Decoration, EditorView, GutterMarker, gutter, keymap, WidgetType } from '@codemirror/view';
import type { Blocks } from '../../../views/tree/blocks.js';
import { visible } from '../base/format.js';

export interface Folds {
  blocks: Blocks;
  isFolded(line: number): boolean;
  preview(line: number): string;
  toggle(line: number): void;
}

export function folding(doc: Text, folds: Folds): Extension {
  if (folds.blocks.size === 0) return [];
  const lineAt = (position: number) => doc.lineAt(position).number - 1;
  const toggleAt = (position: number) => {
    folds.toggle(lineAt(position));
    return true;
  };
  const hidden = hiddenRanges(doc, folds);
  return [
    EditorView.decorations.of(hidden),
    EditorView.atomicRanges.of(() => hidden),
    keymap.of([{ key: 'Enter', run: ({ state }) => toggleAt(state.selection.main.head) }]),
    gutter({
      class: 'fold-gutter',
      lineMarker: (_view, { from }) =>
        folds.blocks.has(lineAt(from)) ? new Arrow(lineAt(from), folds.isFolded(lineAt(from))) : null,
      domEventHandlers: { click: (_view, { from }) => toggleAt(from) },
    }),
  ];
}

function hiddenRanges(doc: Text, folds: Folds) {
  const ranges = new RangeSetBuilder<Decoration>();
  for (let line = 0; line < doc.lines; line++) {
    const end = folds.isFolded(line) ? folds.blocks.get(line) : undefined;
    if (end === undefined) continue;
    const closer = doc.line(end + 1);
    const to = closer.from + closer.text.search(/\S/);
    ranges.add(doc.line(line + 1).to, to, Decoration.replace({ widget: new Preview(line, folds) }));
    line = end;
  }
  return ranges.finish();
}

class Preview extends WidgetType {
  readonly #line: number;
  readonly #folds: Folds;

  constructor(line: number, folds: Folds) {
    super();
    this.#line = line;
    this.#folds = folds;
  }

  toDOM(): HTMLElement {
    return Object.assign(document.createElement('span'), {
      className: 'folded',
      textContent: ` ${visible(this.#folds.preview(this.#line))} `,
      onclick: () => this.#folds.toggle(this.#line),
    });
  }
}

class Arrow extends GutterMarker {
  readonly #title: string;
  readonly #folded: boolean;

  constructor(line: number, folded: boolean) {
    super();
    this.#title = `${folded ? 'Unfold' : 'Fold'} line ${line + 1}`;
    this.#folded = folded;
  }

  override eq(other: Arrow): boolean {
    return other.#title === this.#title;
  }

  override toDOM(): HTMLElement {
    return Object.assign(document.createElement('span'), {
      title: this.#title,
      textContent: this.#folded ? '▸' : '▾',
    });
  }
}
