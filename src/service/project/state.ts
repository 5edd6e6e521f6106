import type { Layer, Settings } from '../settings/settings.js';
import type { Document } from './document.js';
import type { Listed } from './rule-list.js';

/** All that a midwire has been told, checked and ready for use. A change makes a new one. */
export interface State {
  /** From the flags, or from the options of `startProxy`. */
  readonly given: Layer;
  readonly document: Document;
  readonly settings: Settings;
  readonly rules: readonly Listed[];
}

/** What a state is made from. */
export interface Draft {
  readonly given: Layer;
  /** The document's. */
  readonly text: string;
  /** The ids of its `rules`, in order, if they are known. A new rule has none. */
  readonly ids?: readonly (number | undefined)[];
  /** A rule in a flag's form to switch on or off, which no text can say. */
  readonly switched?: { readonly id: number; readonly on: boolean };
}
