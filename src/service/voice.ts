/** How a running midwire tells its user things. The front end decides where they go. */
export interface Voice {
  notice(text: string): void;
  warn(text: string): void;
}
