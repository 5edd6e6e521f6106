import { codeOf, messageOf, SetupError } from '../base/errors.js';
import type { Info } from '../inspector/api.js';
import { Inspector, type InspectorSetup } from '../inspector/server/inspector.js';
import { packageVersion } from '../package.js';
import type { Layer } from '../service/settings/settings.js';

export { Live } from '../inspector/server/live.js';

const DEFAULT_WEB_PORT = 8081;

type Setup = Omit<InspectorSetup, 'info'> & { info(): Omit<Info, 'version' | 'startedAt'> };

/** A port that the user chose must be had. The default gives way to a free one. */
export async function startInspector({ webPort, port }: Layer, setup: Setup): Promise<Inspector> {
  const [version, startedAt] = [packageVersion(), Date.now()];
  const inspector = new Inspector({ ...setup, info: () => ({ version, startedAt, ...setup.info() }) });
  try {
    await inspector.listen(webPort ?? (port === DEFAULT_WEB_PORT ? 0 : DEFAULT_WEB_PORT));
  } catch (error) {
    const problem =
      codeOf(error) === 'EADDRINUSE' ? 'is already in use' : `cannot be used (${messageOf(error)})`;
    if (webPort !== undefined)
      throw new SetupError(
        `Port ${webPort} ${problem}. Pick another with --web-port, or a free one with --web-port 0.`,
      );
    await inspector.listen(0);
  }
  return inspector;
}
