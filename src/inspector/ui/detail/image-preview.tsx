import { useEffect, useState } from 'preact/hooks';
import type { BodyInfo } from '../../api.js';
import { messageOf, request } from '../base/client.js';
import { formatSize, visible } from '../base/format.js';

export function ImagePreview({ url, name, body }: { url: string; name?: string; body: BodyInfo }) {
  const [image, setImage] = useState<{ source?: string; problem?: string }>({});
  const [dimensions, setDimensions] = useState('');
  const type = body.contentType?.split(';')[0] ?? '';
  useEffect(() => {
    dataUrl(url, type).then(
      (source) => setImage({ source }),
      (error) => setImage({ problem: messageOf(error) }),
    );
  }, [url, body.complete]);
  if (!image.source) return <p class="placeholder">{visible(image.problem ?? '')}</p>;
  return (
    <figure class="preview scroll">
      <img
        src={image.source}
        alt={visible(name ?? 'The body')}
        onLoad={({ currentTarget }) =>
          setDimensions(`${currentTarget.naturalWidth} × ${currentTarget.naturalHeight}`)
        }
        onError={() => setImage({ problem: 'The browser cannot show this image. Try the hex view.' })}
      />
      <figcaption class="muted">
        {visible([name, type, dimensions, formatSize(body.size)].filter(Boolean).join(' · '))}
      </figcaption>
    </figure>
  );
}

/** Not a blob URL, which has this page's origin: an SVG opened from one in a new tab would run its scripts there. */
async function dataUrl(url: string, type: string): Promise<string> {
  const bytes = await (await request(url)).blob();
  const reader = new FileReader();
  reader.readAsDataURL(new Blob([bytes], { type }));
  await new Promise((resolve) => reader.addEventListener('loadend', resolve));
  return String(reader.result);
}
