export interface View {
  /** Such as `JSON`, `multipart`, `MQTT`, `text` or `binary`. */
  readonly name: string;
  /** How to highlight the lines. Remarks start with `//` in `json`, and with `#` in `graphql` and `protobuf`. */
  readonly syntax: 'json' | 'markup' | 'graphql' | 'protobuf' | 'form' | 'hex' | 'text';
  /**
   * Made as they are taken, and only once, so the start of a large body is cheap to show.
   * They hold whatever characters the traffic did: escaping them is for whoever shows them.
   */
  readonly lines: Iterable<string>;
  /** All of it as one JSON text, for content that was decoded into that. */
  readonly json?: () => string | undefined;
  /** The part of that which one line has room for. */
  readonly gist?: () => string;
  /** What a reader should know, such as why the content is not shown as what its type says. */
  readonly note?: string;
}
