import type { Project } from '../service/project/project.js';
import { Service } from '../service/service.js';
import { finishesInTime } from './runtime/signals.js';
import { Problems, reportStrayErrors } from './terminal/problems.js';
import type { Terminal } from './terminal/terminal.js';

/** A service that speaks to the terminal, and whose plugins cannot take the process down or hold up its end. */
export class TerminalService extends Service {
  readonly problems: Problems;
  readonly #terminal: Terminal;

  constructor(project: Project, terminal: Terminal) {
    const problems = new Problems((text) => terminal.warn(text));
    super(project, {
      voice: terminal,
      report: ({ message }) => problems.report(message),
      api: () => import('../index.js'),
      beforePluginReload: () => problems.startOver(),
    });
    this.problems = problems;
    this.#terminal = terminal;
    reportStrayErrors(problems);
  }

  override stop(): Promise<void> {
    return super.stop(async (stopping) => {
      if (!(await finishesInTime(stopping)))
        this.#terminal.warn("A plugin's onFlowEnd or onStop hook has not finished. Stopping without it.");
      this.problems.startOver();
    });
  }
}
