/** What the user may turn on for all socketcand clients. */
export interface ClientOptions {
  /** The classes of error frame that clients get, as in Linux's CAN_RAW_ERR_FILTER. By default none. */
  readonly socketcandErrors?: number;
  /** What a client sends is acknowledged at once, with a blank. */
  readonly socketcandQuickAck?: boolean;
}
