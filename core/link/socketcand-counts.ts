/** What the socketcand server has carried, and what it has not. */
export interface SocketcandCounts {
  clients: number;
  fromClients: number;
  toClients: number;
  /** Frames that the protocol has no form for. */
  withheldFd: number;
  withheldRemote: number;
  lostToSlowClients: number;
  /** Frames from clients that the bus had not taken when their node left, or that came from a client without one. */
  unsent: number;
  malformed: number;
}
