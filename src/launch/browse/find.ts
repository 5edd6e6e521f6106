import { posix, win32 } from 'node:path';
import { SetupError } from '../../base/errors.js';
import { findOnPath, type Machine } from '../machine.js';

/** In order of preference: each one's commands on PATH, its macOS app, and its place on Windows. */
const BROWSERS = [
  {
    name: 'chrome',
    commands: ['google-chrome', 'google-chrome-stable'],
    app: 'Google Chrome.app/Contents/MacOS/Google Chrome',
    exe: 'Google/Chrome/Application/chrome.exe',
  },
  {
    name: 'chromium',
    commands: ['chromium', 'chromium-browser'],
    app: 'Chromium.app/Contents/MacOS/Chromium',
    exe: 'Chromium/Application/chrome.exe',
  },
  {
    name: 'edge',
    commands: ['microsoft-edge', 'microsoft-edge-stable'],
    app: 'Microsoft Edge.app/Contents/MacOS/Microsoft Edge',
    exe: 'Microsoft/Edge/Application/msedge.exe',
  },
  {
    name: 'brave',
    commands: ['brave-browser', 'brave'],
    app: 'Brave Browser.app/Contents/MacOS/Brave Browser',
    exe: 'BraveSoftware/Brave-Browser/Application/brave.exe',
  },
  {
    name: 'firefox',
    commands: ['firefox', 'firefox-esr'],
    app: 'Firefox.app/Contents/MacOS/firefox',
    exe: 'Mozilla Firefox/firefox.exe',
  },
];

/** The program to start. `wanted` is a path, a command, or one of the names above. */
export function findBrowser(machine: Machine, wanted?: string): string {
  if (wanted !== undefined && /[\\/]/.test(wanted)) return programAt(machine, wanted);
  const fitting = BROWSERS.filter(({ name }) => wanted === undefined || name === wanted.toLowerCase());
  const found =
    (wanted && findOnPath(machine, wanted)) ??
    fitting.flatMap((browser) => placesOf(machine, browser)).find(machine.isProgram);
  if (found) return found;
  if (wanted === undefined)
    throw new SetupError('Found no Chrome, Chromium, Edge, Brave or Firefox. Name one with --browser PATH.');
  const names = BROWSERS.map(({ name }) => name).join(', ');
  throw new SetupError(`Found no browser called '${wanted}'. --browser takes a path, or one of ${names}.`);
}

function programAt(machine: Machine, path: string): string {
  const inApp = posix.join(path, 'Contents/MacOS');
  const name = posix.basename(path, '.app');
  const found = [path, `${inApp}/${name}`, `${inApp}/firefox`].find(machine.isProgram);
  if (found) return found;
  const problem = machine.exists(path) ? 'is not a program that can be run' : 'does not exist';
  throw new SetupError(`The browser ${path} ${problem}.`);
}

function placesOf(machine: Machine, { commands, app, exe }: (typeof BROWSERS)[number]): string[] {
  const { platform, env, home } = machine;
  const onPath = commands.flatMap((command) => findOnPath(machine, command) ?? []);
  if (platform === 'darwin') return [`/Applications/${app}`, `${home}/Applications/${app}`, ...onPath];
  if (platform !== 'win32') return onPath;
  const roots = [env.ProgramFiles, env['ProgramFiles(x86)'], env.LOCALAPPDATA];
  return [...roots.flatMap((root) => (root ? win32.join(root, exe) : [])), ...onPath];
}

/** A snap has a /tmp of its own, so its profile must lie in this folder. Ubuntu's /usr/bin has wrappers for them. */
export function snapFolderOf(machine: Machine, program: string): string | undefined {
  const name = posix.basename(program).replace(/-browser$/, '');
  return machine.exists(`/snap/bin/${name}`) ? `${machine.home}/snap/${name}/common` : undefined;
}
