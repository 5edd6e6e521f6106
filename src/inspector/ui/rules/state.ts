// The running midwire's rules and settings, as the page knows and changes them.
import { computed, signal } from '@preact/signals';
import type { LiveSettings } from '../../api.js';
import { send } from '../base/client.js';
import { update } from '../base/state.js';
import { toastError } from '../base/toasts.js';
import type { RuleForm } from './form.js';

export const panelOpen = signal(false);
/** The rule in the editor. It outlives the panel, so that closing that loses nothing. A new rule has no `id`. */
export const editing = signal<{ id?: number; form: RuleForm } | null>(null);

/** Missing under `midwire view`. */
export const running = computed(() => update.value?.running);

export function edit(id: number | undefined, form: RuleForm): void {
  editing.value = { id, form };
  panelOpen.value = true;
}

export function changeSettings(patch: Partial<LiveSettings>): Promise<unknown> {
  return send('PATCH', '/settings', patch).catch(toastError);
}

export function changeRule(id: number, patch: object): Promise<unknown> {
  return send('PATCH', `/rules/${id}`, patch).catch(toastError);
}

export async function deleteRule(id: number): Promise<void> {
  await send('DELETE', `/rules/${id}`);
  if (editing.value?.id === id) editing.value = null;
}
