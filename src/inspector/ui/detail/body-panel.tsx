import { signal } from '@preact/signals';
import { useLayoutEffect, useState } from 'preact/hooks';
import { type BodyInfo, type Content, MODES, type Mode, type Part } from '../../api.js';
import { Segmented } from '../base/choice.js';
import { apiUrl } from '../base/client.js';
import { visible } from '../base/format.js';
import { Icon } from '../base/icon.js';
import { file, landing } from '../base/state.js';
import { useResource } from '../base/use-resource.js';
import { ContentView } from '../content/content-view.js';
import { findMatches } from '../content/find-box.js';
import { ImagePreview } from './image-preview.js';

/** It stays from one flow to the next. */
const preferred = signal<Mode>('pretty');

export function BodyPanel({ id, part, body }: { id: number; part: Part; body: BodyInfo }) {
  const search = landing.value?.match.part === part ? landing.value.search : '';
  const isImage = /^image\//i.test(body.contentType ?? '');
  const [view, setView] = useState<Mode | 'preview'>(
    search ? 'pretty' : isImage ? 'preview' : preferred.value,
  );
  const [chosen, setChosen] = useState(false);
  const path = `/flows/${id}/${part}`;
  const download = (part?: number) => apiUrl(`${path}/download`, { file: file.value, part });
  const mode = view === 'preview' ? 'pretty' : view;
  const url = apiUrl(path, { file: file.value, mode });
  const { data, error } = useResource<Content>(url, `${body.size} ${body.complete}`);
  // The pretty view moves white space, so a search may have matched the body only as it was sent.
  useLayoutEffect(() => {
    if (search && data && !chosen && findMatches(data.lines.join('\n'), search).length === 0) setView('raw');
  }, [data, search]);

  const uploads = data?.images ?? [];
  const controls = (
    <>
      <Segmented
        label="View"
        options={isImage ? (['preview', ...MODES] as const) : MODES}
        value={view}
        onChange={(next) => {
          setView(next);
          setChosen(true);
          if (next !== 'preview') preferred.value = next;
        }}
      />
      <a class="button quiet square" href={download()} download title="Download">
        <Icon name="download" />
        <span class="unseen">Download</span>
      </a>
    </>
  );
  if (!data || view === 'preview')
    return (
      <>
        <div class="bar">{controls}</div>
        {view === 'preview' ? (
          <ImagePreview url={download()} body={body} />
        ) : (
          <p class="placeholder">{error && visible(error.message)}</p>
        )}
      </>
    );
  return (
    <>
      <ContentView content={data} pretty={mode === 'pretty'} search={search}>
        {controls}
      </ContentView>
      {uploads.length > 0 && (
        <div class="uploads">
          {uploads.map(({ part, name, ...image }) => (
            <ImagePreview key={part} url={download(part)} name={name} body={{ ...image, complete: true }} />
          ))}
        </div>
      )}
    </>
  );
}
