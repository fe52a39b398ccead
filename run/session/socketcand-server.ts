import { createServer, type Socket } from 'node:net';
import type { BusHost } from '../../busd/bus-host.js';
import { Refusal } from '../../busd/lockstep/membership.js';
import { listen } from '../../busd/server/listen.js';
import type { Peer } from '../../core/link/messages.js';
import type { NodePlan } from '../../core/link/plan.js';
import type { SocketcandCounts } from '../../core/link/socketcand-counts.js';
import { ClientNode } from '../../node/apps/socketcand/client-node.js';
import { ClientPeer } from '../../node/apps/socketcand/client-peer.js';
import { Stepper } from '../../node/lockstep/stepper.js';
import { stationWith } from '../launch/stations.js';

const MOST_CLIENTS = 64;
/** A socket's frames keep their order, as they do through Linux's queue. */
const CONTROLLER = { controller: 'fifo', depth: 32 } as const;

/** A socketcand server. Each client is a guest node that runs in the daemon's process. */
export class SocketcandServer {
  // prettier-ignore
  readonly counts: SocketcandCounts = {
    clients: 0, fromClients: 0, toClients: 0, withheldFd: 0, withheldRemote: 0, lostToSlowClients: 0, unsent: 0, malformed: 0,
  };
  private readonly sockets = new Set<Socket>();
  private readonly peers = new Set<ClientPeer>();
  private readonly server = createServer((socket) => {
    this.sockets.add(socket.on('close', () => this.sockets.delete(socket)));
    new ClientNode(socket, this.counts, (client) => this.join(client));
  });

  constructor(private readonly daemon: BusHost) {
    this.server.maxConnections = MOST_CLIENTS;
    daemon.keeper.socketcandCounts = this.counts;
  }

  start(host: string, port: number): Promise<number> {
    return listen(this.server, host, port, '--socketcand');
  }

  close(): void {
    for (const peer of this.peers) peer.drop('the run ended');
    for (const socket of this.sockets) socket.destroy();
    this.server.close();
  }

  private join(client: ClientNode): boolean {
    const { daemon } = this;
    const isFree = (name: string) =>
      !daemon.membership.isTaken(name) && !daemon.scenario.nodes.some((node) => node.name === name);
    let number = 1;
    while (!isFree(`client-${number}`)) number++;
    try {
      daemon.membership.admit(`client-${number}`, (plan) => this.peerFor(client, plan), CONTROLLER);
    } catch (error) {
      if (error instanceof Refusal) return false;
      throw error;
    }
    this.counts.clients++;
    return true;
  }

  private peerFor(client: ClientNode, plan: NodePlan): Peer {
    const stepper = new Stepper(
      plan,
      stationWith(plan, (port) => client.attach(port)),
    );
    const peer = new ClientPeer(client, stepper, (unsent) => {
      this.counts.unsent += unsent;
      this.peers.delete(peer);
    });
    this.peers.add(peer);
    return peer;
  }
}
