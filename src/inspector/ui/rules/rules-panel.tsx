import type { ListedRule, ProjectInfo, Running } from '../../api.js';
import { apiUrl, send } from '../base/client.js';
import { visible } from '../base/format.js';
import { Icon, IconButton } from '../base/icon.js';
import { toast, toastError } from '../base/toasts.js';
import { useResource } from '../base/use-resource.js';
import { formOf } from './form.js';
import { RuleEditor } from './rule-editor.js';
import { RuleRow } from './rule-row.js';
import { changeSettings, edit, editing, panelOpen } from './state.js';
import './rules.css';

export function RulesPanel({ revision, settings, project }: Running) {
  const { data: rules } = useResource<ListedRule[]>(apiUrl('/rules'), revision);
  const movable = rules?.filter(({ flag, source }) => !flag && source !== 'agent') ?? [];
  const draft = editing.value;
  const close = () => {
    panelOpen.value = false;
  };
  return (
    <aside class="rules-panel" aria-label="Rules">
      <header class="bar">
        <h2 class="grow">Rules</h2>
        <button type="button" onClick={() => edit(undefined, formOf({ reply: {} }))}>
          <Icon name="plus" /> New rule
        </button>
        <IconButton icon="close" label="Close the rules" onClick={close} />
      </header>
      <div class="scroll">
        {project.problem && <Problem text={project.problem} />}
        {settings.rulesOff && (
          <p class="notice warn">All rules are switched off, by the switch in the toolbar.</p>
        )}
        {rules?.length === 0 && !draft && (
          <p class="placeholder">No rules yet. Right-click a flow to mock, delay or block it.</p>
        )}
        <ol>
          {rules?.map((rule) => (
            <RuleRow key={rule.id} rule={rule} position={movable.indexOf(rule)} count={movable.length} />
          ))}
        </ol>
        {draft && draft.id === undefined && <RuleEditor {...draft} />}
        <Plugins plugins={project.plugins} />
        <PassedHosts patterns={settings.ignoreHosts} />
      </div>
      <FileLine {...project} />
    </aside>
  );
}

function Problem({ text }: { text: string }) {
  return (
    <p class="notice danger" role="alert">
      {visible(text)}
      <br />
      <b>The last good version stays in use.</b>
    </p>
  );
}

function Plugins({ plugins }: Pick<ProjectInfo, 'plugins'>) {
  if (plugins.length === 0) return null;
  return (
    <section aria-label="Plugins">
      <h3>Plugins, which run after the rules</h3>
      {plugins.map(({ path, names, problem }) => (
        <div key={path} class="side-item">
          <p>
            <b>{visible(names.join(', '))}</b> <span class="muted">{visible(path)}</span>
          </p>
          {problem && <Problem text={problem} />}
        </div>
      ))}
    </section>
  );
}

function PassedHosts({ patterns }: { patterns: string[] }) {
  if (patterns.length === 0) return null;
  return (
    <section aria-label="Not decrypted">
      <h3>Not decrypted</h3>
      {patterns.map((pattern) => (
        <div key={pattern} class="side-item rule-head">
          <code class="clip grow">{visible(pattern)}</code>
          <IconButton
            icon="trash"
            label={`Decrypt ${visible(pattern)} again`}
            onClick={() => changeSettings({ ignoreHosts: patterns.filter((each) => each !== pattern) })}
          />
        </div>
      ))}
    </section>
  );
}

function FileLine({ file, unsaved }: ProjectInfo) {
  const save = () =>
    send<ProjectInfo>('POST', '/project').then((made) => toast(`Made ${made.file}`), toastError);
  if (file) {
    return (
      <footer class="bar">
        <span class="muted clip" title={visible(file)}>
          Changes are saved in {visible(file.split(/[/\\]/).at(-1) ?? '')}
        </span>
      </footer>
    );
  }
  return (
    <footer class="bar">
      <span class="muted grow">Changes last until midwire stops. Save keeps them in midwire.jsonc.</span>
      <button type="button" class={unsaved ? 'primary' : undefined} onClick={save}>
        Save
      </button>
    </footer>
  );
}
