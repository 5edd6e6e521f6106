import { useSignalEffect } from '@preact/signals';
import { useRef } from 'preact/hooks';
import type { Device } from '../../api.js';
import { update } from '../base/state.js';
import { toast } from '../base/toasts.js';

const NEWS_MS = 8000;

function nameOf({ system, address }: Device): string {
  return `${system ?? 'A device'} at ${address}`;
}

function trustOf({ trustsCa }: Device): [tone: string, text: string] {
  if (trustsCa === null) return ['accent', 'is connected, with no HTTPS yet'];
  return trustsCa ? ['ok', 'trusts the CA'] : ['warn', 'does not trust the CA yet'];
}

export function Devices() {
  const devices = update.value?.devices ?? [];
  return (
    <div class="devices" role="status">
      {devices.length === 0 && <p class="notice">No device has connected yet.</p>}
      {devices.map((device) => (
        <p key={device.address} class={`notice ${trustOf(device)[0]}`}>
          {nameOf(device)} {trustOf(device)[1]}.
        </p>
      ))}
    </div>
  );
}

/** Tells of each device that arrives, or changes its mind, while the page is open. */
export function useDeviceNews(): void {
  const told = useRef<Map<string, Device['trustsCa']>>(undefined);
  useSignalEffect(() => {
    const devices = update.value?.devices;
    if (!devices) return;
    for (const device of devices)
      if (told.current && told.current.get(device.address) !== device.trustsCa)
        toast(`${nameOf(device)} ${trustOf(device)[1]}.`, undefined, NEWS_MS);
    told.current = new Map(devices.map(({ address, trustsCa }) => [address, trustsCa]));
  });
}
