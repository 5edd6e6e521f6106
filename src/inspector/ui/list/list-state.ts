import { batch, computed, signal } from '@preact/signals';
import type { Sort } from '../../api.js';
import type { ApiError } from '../base/client.js';
import { narrow, selection } from '../base/state.js';

export const sorting = signal<{ sort: Sort; order: 'asc' | 'desc' }>({ sort: 'id', order: 'asc' });
/** Only then do new flows come at the end, where they can be followed. */
export const oldestFirst = computed(() => sorting.value.sort === 'id' && sorting.value.order === 'asc');
export const following = signal(true);
/** Whether the user has paused the list. */
export const frozen = signal(false);
/** What the server found wrong with the filter. */
export const filterError = signal<ApiError | null>(null);

/** Up, then down, then back to the order of arrival. */
export function sortBy(sort: Sort): void {
  const now = sorting.value;
  if (now.sort !== sort) sorting.value = { sort, order: 'asc' };
  else sorting.value = now.order === 'asc' ? { sort, order: 'desc' } : { sort: 'id', order: 'asc' };
}

export function toggleFollowing(): void {
  following.value = !(following.value && oldestFirst.value);
  if (!oldestFirst.value) sorting.value = { sort: 'id', order: 'asc' };
}

export function toggleFrozen(): void {
  frozen.value = !frozen.value;
}

/** Results come newest first. When the search ends, the list is in the order of arrival again. */
export function searchFor(search: string): void {
  batch(() => {
    if (!search !== !selection.value.search) sorting.value = { sort: 'id', order: search ? 'desc' : 'asc' };
    narrow({ search });
  });
}

/** An empty list takes the focus on its frame, and hands it on once it has rows. */
export function focusList(): void {
  (document.querySelector<HTMLElement>('.flows > .virtual') ?? document.querySelector('.flows'))?.focus();
}
