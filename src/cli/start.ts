import { prepareThread } from '../capture/store/thread.js';

/** A guess, made before the parser has loaded. A wrong one only costs time. */
const RECORDS_NOTHING = /^(flows|export|view|replay|ca|certs|--no-save|--help|-h|--version|-V)$/;

/** As `main`. The capture's thread starts first, and gets ready while the command loads. */
export async function start(argv: readonly string[]): Promise<number> {
  if (!argv.some((word) => RECORDS_NOTHING.test(word))) prepareThread();
  const { main } = await import('./main.js');
  return await main(argv);
}
