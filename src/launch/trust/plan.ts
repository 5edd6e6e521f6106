import { SetupError } from '../../base/errors.js';
import type { Machine } from '../machine.js';
import { nssPlan } from './nss.js';
import { type Action, type Certificate, labelOf, type Plan, type Step } from './step.js';

/** Fedora, Arch, SUSE, then Debian, whose folder others sometimes have without reading it. */
const LINUX_STORES = [
  { folder: '/etc/pki/ca-trust/source/anchors', update: ['update-ca-trust', 'extract'] },
  { folder: '/etc/ca-certificates/trust-source/anchors', update: ['update-ca-trust', 'extract'] },
  { folder: '/etc/pki/trust/anchors', update: ['update-ca-certificates'] },
  // Without --fresh, links to a removed certificate stay behind.
  { folder: '/usr/local/share/ca-certificates', update: ['update-ca-certificates'], removal: ['--fresh'] },
];
const KEYCHAIN = '/Library/Keychains/System.keychain';

/** The commands that make this machine trust the certificate, or stop trusting it. It runs none. */
export function planTrust(action: Action, certificate: Certificate, machine: Machine): Plan {
  const sudo = machine.isRoot ? [] : ['sudo'];
  if (machine.platform === 'darwin') return { steps: [macStep(action, certificate, sudo)], gaps: [] };
  if (machine.platform === 'win32') return { steps: [windowsStep(action, certificate)], gaps: [] };
  if (machine.platform !== 'linux')
    throw new SetupError(
      `ca ${action} knows the stores of Linux, macOS and Windows, not ${machine.platform}.`,
    );
  const parts = [linuxPlan(action, certificate, machine, sudo), nssPlan(action, certificate, machine)];
  return { steps: parts.flatMap(({ steps }) => steps), gaps: parts.flatMap(({ gaps }) => gaps) };
}

function linuxPlan(action: Action, certificate: Certificate, { exists }: Machine, sudo: string[]): Plan {
  const found = LINUX_STORES.find(({ folder }) => exists(folder));
  if (!found) return { steps: [], gaps: ["The system's store is left out, because it is of no known kind."] };
  const { folder, update, removal = [] } = found;
  const file = `${folder}/${labelOf(certificate)}.crt`;
  if (action === 'uninstall' && !exists(file)) return { steps: [], gaps: [] };
  const commands =
    action === 'install'
      ? [['install', '-m', '644', certificate.path, file], update]
      : [
          ['rm', '-f', file],
          [...update, ...removal],
        ];
  return { steps: [{ store: 'The system', commands: commands.map((each) => [...sudo, ...each]) }], gaps: [] };
}

function macStep(action: Action, { path, sha1 }: Certificate, sudo: string[]): Step {
  const store = 'The System keychain';
  const security = (...args: string[]): string[] => [...sudo, 'security', ...args];
  const trust = security('add-trusted-cert', '-d', '-r', 'trustRoot', '-k', KEYCHAIN, path);
  if (action === 'install') return { store, commands: [trust] };
  return {
    store,
    commands: [
      security('remove-trusted-cert', '-d', path),
      security('delete-certificate', '-Z', sha1, KEYCHAIN),
    ],
    onlyIf: { command: ['security', 'find-certificate', '-a', '-Z', KEYCHAIN], prints: sha1 },
  };
}

function windowsStep(action: Action, { path, sha1 }: Certificate): Step {
  const store = "The user's trusted roots";
  if (action === 'install')
    return { store, commands: [['certutil', '-user', '-f', '-addstore', 'Root', path]] };
  return {
    store,
    commands: [['certutil', '-user', '-delstore', 'Root', sha1]],
    onlyIf: { command: ['certutil', '-user', '-store', 'Root', sha1] },
  };
}
