/** A proxy that is running. */
export interface RunningProxy {
  /** The address to give clients, such as `http://127.0.0.1:8080`. */
  readonly url: string;
  /** The CA certificate that clients must trust. */
  readonly caPath: string;
  /** Closes every connection, lets running `onFlowEnd` hooks finish, and stops the plugins. Safe to call again. */
  close(): Promise<void>;
}
