import { batch } from '@preact/signals';
import type { Info } from '../../api.js';
import { ApiError, get } from './client.js';
import { connection, info, showFile, tick, update } from './state.js';

const RETRY_MS = 1000;

/** Listens for changes, and tries again for as long as the page is open. */
export async function connect(): Promise<void> {
  try {
    const latest = await get<Info>('/info');
    // Another run has other flows under the same ids.
    const isNew = latest.startedAt !== info.value?.startedAt;
    batch(() => {
      info.value = latest;
      if (isNew) showFile(null);
    });
    await listen();
    connection.value = 'lost';
  } catch (error) {
    connection.value = error instanceof ApiError && error.status === 401 ? 'locked' : 'lost';
  }
  setTimeout(connect, RETRY_MS);
}

function listen(): Promise<unknown> {
  const socket = new WebSocket(`ws://${location.host}/api/events`);
  socket.onmessage = ({ data }) =>
    batch(() => {
      connection.value = 'live';
      update.value = JSON.parse(data);
      tick.value++;
    });
  return new Promise((resolve) => socket.addEventListener('close', resolve));
}
