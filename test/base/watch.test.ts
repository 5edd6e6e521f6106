import { EventEmitter, once } from 'node:events';
import { renameSync, rmSync, symlinkSync, utimesSync, watch } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { pluginFolder } from '../plugins/plugin-folder.js';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, watch: vi.fn(fs.watch) };
});

afterEach(() => {
  vi.useRealTimers();
  watch.mockReset();
});

const exporting = (n) => `export default ${n};`;
const importing = (specifier) => `export { default } from '${specifier}';`;

/** Loads and watches. `after(edit)` waits for the change to be reported, and gives the next load's outcome. */
async function watched(folder) {
  const events = new EventEmitter();
  const load = () => folder.file.load().catch((error) => error.message);
  await load();
  folder.file.watch(() => events.emit('change'));
  const after = async (edit) => {
    const reported = once(events, 'change');
    edit();
    await reported;
    return load();
  };
  return { ...folder, after };
}

describe.each(['lib/p.ts', 'lib/x.ts'])('when %s is the file that changes', (name) => {
  const start = () => watched(pluginFolder({ 'lib/p.ts': importing('./x.js'), 'lib/x.ts': exporting(0) }));

  test('reports writes in place', async () => {
    const { after, write } = await start();
    for (const n of [1, 2]) expect(await after(() => write(name, exporting(n)))).toBe(n);
  });

  test('reports one save by rename after another', async () => {
    const { after, write, at } = await start();
    for (const n of [1, 2, 3]) {
      const save = () => {
        write('lib/new', exporting(n));
        renameSync(at(name), at('lib/old'));
        renameSync(at('lib/new'), at(name));
      };
      expect(await after(save)).toBe(n);
    }
  });

  test('reports its deletion, then its return', async () => {
    const { after, write, at } = await start();
    expect(await after(() => rmSync(at(name)))).toMatch(/No such file|Cannot find the file/);
    expect(await after(() => write(name, exporting(1)))).toBe(1);
  });

  test('goes on after its folder was removed and made again', async () => {
    const { after, write, dir } = await start();
    expect(await after(() => rmSync(dir, { recursive: true }))).toMatch('No such file');
    const restore = () => {
      write('lib/p.ts', importing('./x.js'));
      write(name, exporting(1));
    };
    expect(await after(restore)).toBe(1);
    expect(await after(() => write(name, exporting(2)))).toBe(2);
  });

  test('reports the save that mends it', async () => {
    const { after, write } = await start();
    expect(await after(() => write(name, 'export default {'))).toMatch('Unexpected token');
    expect(await after(() => write(name, exporting(1)))).toBe(1);
  });
});

test("follows a link's target, and a link that is pointed elsewhere", async () => {
  const folder = pluginFolder({ 'a/p.ts': exporting(0), 'b/p.ts': exporting(2) }, 'link.ts');
  symlinkSync(folder.at('a/p.ts'), folder.at('link.ts'));
  const { after, write, at } = await watched(folder);
  expect(await after(() => write('a/p.ts', exporting(1)))).toBe(1);
  const repoint = () => {
    rmSync(at('link.ts'));
    symlinkSync(at('b/p.ts'), at('link.ts'));
  };
  expect(await after(repoint)).toBe(2);
  expect(await after(() => write('b/p.ts', exporting(3)))).toBe(3);
});

test('watches an import that the last save added, before it or its folder exists', async () => {
  const { after, write } = await watched(pluginFolder({ 'p.ts': exporting(0) }));
  expect(await after(() => write('p.ts', importing('./a/b/x')))).toMatch('Cannot find the file');
  expect(await after(() => write('a/b/x.json', '1'))).toBe(1);
  expect(await after(() => write('a/b/x.json', '2'))).toBe(2);
});

test('reports a change that lands during a load', async () => {
  const source = `import { writeFileSync } from 'node:fs'; writeFileSync(__filename, '${exporting(1)}'); ${exporting(0)}`;
  const { after, write } = await watched(pluginFolder({ 'p.ts': source }));
  expect(await after(() => {})).toBe(1);
  expect(await after(() => write('p.ts', source))).toBe(0);
  expect(await after(() => {})).toBe(1);
});

test('polls when the system is out of watchers', async () => {
  watch.mockImplementation(() => {
    throw Object.assign(new Error('System limit for number of file watchers reached'), { code: 'ENOSPC' });
  });
  const { after, write } = await watched(pluginFolder({ 'p.ts': exporting(0) }));
  expect(await after(() => write('p.ts', exporting(1)))).toBe(1);
  expect(await after(() => write('p.ts', exporting(2)))).toBe(2);
});

describe('on a clock that the test moves', () => {
  async function start(files, prepare = () => {}) {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
    const folder = pluginFolder(files);
    const onChange = vi.fn();
    prepare(folder);
    await folder.file.load();
    folder.file.watch(onChange);
    vi.advanceTimersByTime(50);
    const changes = () => {
      vi.advanceTimersByTime(5_000);
      return onChange.mock.calls.length;
    };
    return { ...folder, onChange, changes };
  }

  test("acts on the system's event without waiting for the poll", async () => {
    const { write, onChange } = await start({ 'p.ts': exporting(0) });
    const watcher = watch.mock.results.at(-1).value;
    const heard = new Promise((resolve) =>
      watcher.on('change', (_event, name) => name === 'p.ts' && resolve()),
    );
    // macOS may miss a write that comes as the watcher starts.
    const writer = setInterval(() => write('p.ts', exporting(1)), 20);
    await heard;
    clearInterval(writer);
    vi.advanceTimersByTime(100);
    expect(onChange).toHaveBeenCalledOnce();
  });

  test('reports a burst of writes once, when it is over', async () => {
    const { write, file, onChange, changes } = await start({ 'p.ts': exporting(0) });
    for (let n = 0; n < 40; n++) {
      write('p.ts', ' '.repeat(n));
      vi.advanceTimersByTime(30);
    }
    expect(onChange).not.toHaveBeenCalled();
    write('p.ts', exporting(1));
    expect(changes()).toBe(1);
    expect(await file.load()).toBe(1);
    expect(changes()).toBe(1);
  });

  test('sees a write that keeps the size and time of the file', async () => {
    const now = new Date();
    const setTime = ({ at }) => utimesSync(at('p.ts'), now, now);
    const folder = await start({ 'p.ts': exporting(0) }, (each) => {
      vi.setSystemTime(now);
      setTime(each);
    });
    folder.write('p.ts', exporting(1));
    setTime(folder);
    expect(folder.changes()).toBe(1);
  });

  test('ignores other files, and an import that was taken out', async () => {
    const { write, file, changes } = await start({ 'p.ts': importing('./x.js'), 'x.ts': exporting(0) });
    for (const name of ['other.ts', '.p.ts.swp', 'p.ts~', 'lib/x.ts']) write(name, exporting(1));
    expect(changes()).toBe(0);
    write('p.ts', exporting(1));
    expect(changes()).toBe(1);
    await file.load();
    write('x.ts', exporting(22));
    expect(changes()).toBe(1);
  });

  test('watches a file that a hook imports later', async () => {
    const { write, file, changes } = await start({
      'p.ts': exporting("() => import('./x')"),
      'x.ts': exporting(0),
    });
    await (await file.load())();
    write('x.ts', exporting(11));
    expect(changes()).toBe(1);
  });

  test('leaves no watcher or timer when closed, even during a load', async () => {
    const { write, file, changes } = await start({ 'p.ts': importing('./a/x'), 'a/x.ts': exporting(0) });
    const closed = watch.mock.results.slice(-2).map(({ value }) => once(value, 'close'));
    const opened = watch.mock.calls.length;
    const loading = file.load();
    file.close();
    await Promise.all([loading, ...closed]);
    expect(vi.getTimerCount()).toBe(0);
    write('p.ts', exporting(1));
    expect(changes()).toBe(0);
    expect(watch).toHaveBeenCalledTimes(opened);
  });
});
