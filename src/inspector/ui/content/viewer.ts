import { standardKeymap } from '@codemirror/commands';
import { cssLanguage } from '@codemirror/lang-css';
import { javascriptLanguage } from '@codemirror/lang-javascript';
import { Compartment, EditorState, type Extension, RangeSetBuilder } from '@codemirror/state';
import {
  Decoration,
  EditorView,
  highlightActiveLine,
  highlightSpecialChars,
  keymap,
  lineNumbers,
} from '@codemirror/view';
import type { Content } from '../../api.js';
import { DISGUISING, visible } from '../base/format.js';
import { basics, COLOURS } from './codemirror.js';
import { type Folds, folding } from './folding.js';
import { highlight, type Span } from './highlight.js';

export interface Shown {
  text: string;
  folds: Folds;
  matches: Span[];
  current: Span | undefined;
}

/** A read-only CodeMirror. It draws only what is on screen, while selecting and copying take in all. */
export class Viewer {
  readonly #view: EditorView;
  readonly #folding = new Compartment();
  readonly #matches = new Compartment();
  #shown: Shown | undefined;

  constructor(parent: Element, syntax: Content['syntax'], onLine: (line: number) => void) {
    const extensions = [
      [basics('Text'), EditorState.readOnly.of(true), EditorState.tabSize.of(2)],
      syntax === 'hex' ? [] : [lineNumbers(), EditorView.lineWrapping],
      syntax === 'json' ? highlightActiveLine() : [],
      [this.#folding.of([]), this.#matches.of([]), keymap.of(standardKeymap), colours(syntax)],
      highlightSpecialChars({ specialChars: DISGUISING, render: spelledOut }),
      EditorView.updateListener.of(({ selectionSet, docChanged, state }) => {
        if (selectionSet || docChanged) onLine(state.doc.lineAt(state.selection.main.head).number - 1);
      }),
    ];
    this.#view = new EditorView({ parent, extensions });
  }

  show(shown: Shown): void {
    const last = this.#shown;
    const { text, folds, matches, current } = shown;
    this.#shown = shown;
    if (text !== last?.text) this.#setText(last?.text ?? '', text);
    const effects = [this.#matches.reconfigure(marked(matches, current))];
    if (folds !== last?.folds) effects.push(this.#folding.reconfigure(folding(this.#view.state.doc, folds)));
    this.#view.dispatch({ effects });
    if (current && (current.start !== last?.current?.start || current.end !== last.current.end))
      this.#view.dispatch({
        selection: { anchor: current.start },
        effects: EditorView.scrollIntoView(current.start, { y: 'center' }),
      });
  }

  destroy(): void {
    this.#view.destroy();
  }

  /** A body that is still coming grows in place. Any other text starts at the top. */
  #setText(old: string, text: string): void {
    const from = text.startsWith(old) ? old.length : 0;
    this.#view.dispatch({
      changes: { from, to: old.length, insert: text.slice(from) },
      effects: [this.#folding.reconfigure([]), this.#matches.reconfigure([])],
      ...(from === 0 && { selection: { anchor: 0 }, scrollIntoView: true }),
    });
  }
}

function spelledOut(code: number): HTMLElement {
  const textContent = visible(String.fromCodePoint(code));
  return Object.assign(document.createElement('span'), { className: 'comment', textContent });
}

function marked(matches: Span[], current: Span | undefined): Extension {
  const marks = matches.map((match) =>
    Decoration.mark({ class: match === current ? 'match current' : 'match' }).range(match.start, match.end),
  );
  return EditorView.decorations.of(Decoration.set(marks));
}

/** Other syntaxes are coloured a line at a time, which needs no parse of the megabytes above. */
function colours(syntax: Content['syntax']): Extension {
  if (syntax === 'script' || syntax === 'css')
    return [COLOURS, syntax === 'css' ? cssLanguage : javascriptLanguage];
  return EditorView.decorations.of(({ state, visibleRanges }) => {
    const marks = new RangeSetBuilder<Decoration>();
    let next = 0;
    for (const { from, to } of visibleRanges) {
      for (next = Math.max(next, from); next <= to; ) {
        const line = state.doc.lineAt(next);
        for (const { start, end, kind } of highlight(line.text, syntax))
          marks.add(line.from + start, line.from + end, Decoration.mark({ class: kind }));
        next = line.to + 1;
      }
    }
    return marks.finish();
  });
}
