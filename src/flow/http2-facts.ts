/** What one end said about a flow's HTTP/2 stream and its connection. */
export interface Http2Facts {
  readonly stream: number;
  /** As `id:value;id:value`. */
  settings: string;
  /** The code's name, if this end reset the stream. */
  reset: string | undefined;
  /** The code's name and any text, if this end sent GOAWAY while the stream was open. */
  goaway: string | undefined;
}

/** An end is missing if it did not speak HTTP/2. */
export interface FlowHttp2 {
  readonly client: Http2Facts | undefined;
  readonly origin: Http2Facts | undefined;
}
