// What the parts of the page share.
import { batch, computed, signal } from '@preact/signals';
import type { Info, Match, OpenedFile, Selection, Update } from '../../api.js';

export const info = signal<Info | null>(null);
/** `locked` means that the server wants another token than the page has. */
export const connection = signal<'connecting' | 'live' | 'lost' | 'locked'>('connecting');
export const update = signal<Update | null>(null);
/** Grows whenever flows or messages may have changed. */
export const tick = signal(0);
/** Grows with each change that is made on this page, which a paused list shows too. */
export const edits = signal(0);

/** Which flows the list shows. */
export const selection = signal<Selection>({});
/** The file that is shown in place of the capture. */
export const openedFile = signal<OpenedFile | null>(null);
/** The `file` parameter for every route that reads. */
export const file = computed(() => selection.value.file);
/** Whether the flows shown are those of a running proxy. */
export const isLive = computed(() => info.value?.proxy !== undefined && file.value === undefined);

export const selectedId = signal<number | null>(null);
/** The flow that the selected one is compared with. */
export const comparedId = signal<number | null>(null);

/** The flows that are selected together. With fewer than two it is empty. */
export const picked = signal<ReadonlySet<number>>(new Set());
/** Where the search found its text in the selected flow. */
export const landing = signal<{ search: string; match: Match } | null>(null);

export function select(id: number | null, match?: Match): void {
  const { search } = selection.value;
  landing.value = match && search ? { search, match } : null;
  if (picked.value.size > 0) picked.value = new Set();
  selectedId.value = id;
  if (id === null) comparedId.value = null;
}

export function narrow(change: Selection): void {
  selection.value = { ...selection.value, ...change };
}

/** Shows another file, or the capture again. */
export function showFile(opened: OpenedFile | null): void {
  batch(() => {
    openedFile.value = opened;
    select(null);
    narrow({ file: opened?.file, after: opened ? undefined : cleared() });
  });
}

/** Hides the flows of this run up to an id, or shows them again. It lasts through a reload. */
export function clearUpTo(after: number | undefined): void {
  sessionStorage.setItem('cleared', JSON.stringify({ run: info.value?.startedAt, after }));
  narrow({ after });
}

function cleared(): number | undefined {
  const { run, after } = JSON.parse(sessionStorage.getItem('cleared') ?? '{}');
  return run === info.value?.startedAt ? after : undefined;
}
