import { createServer, type Socket } from 'node:net';
import { type Daemon, Refusal } from '../busd/daemon.js';
import { listen } from '../busd/listen.js';
import type { GatewayCounts } from '../core/link/gateway-counts.js';
import type { Peer } from '../core/link/messages.js';
import type { NodePlan } from '../core/link/plan.js';
import { ClientNode } from '../node/gateway/client-node.js';
import { Stepper } from '../node/stepper.js';
import { canStationFor } from './launch/stations.js';

const MOST_CLIENTS = 64;
/** A socket's frames keep their order, as they do through Linux's queue. */
const CONTROLLER = { controller: 'fifo', depth: 32 } as const;

/** A socketcand server. Each client is a guest node that runs in the daemon's process. */
export class Gateway {
  // prettier-ignore
  readonly counts: GatewayCounts = {
    clients: 0, fromClients: 0, toClients: 0, withheldFd: 0, withheldRemote: 0, lostToSlowClients: 0, unsent: 0, malformed: 0,
  };
  private readonly sockets = new Set<Socket>();
  private readonly onBus = new Set<ClientNode>();
  private readonly server = createServer((socket) => {
    this.sockets.add(socket.on('close', () => this.sockets.delete(socket)));
    new ClientNode(socket, this.counts, (client) => this.join(client));
  });

  constructor(private readonly daemon: Daemon) {
    this.server.maxConnections = MOST_CLIENTS;
    daemon.gateway = this.counts;
  }

  start(host: string, port: number): Promise<number> {
    return listen(this.server, host, port, '--socketcand');
  }

  close(): void {
    for (const client of this.onBus) this.leave(client);
    for (const socket of this.sockets) socket.destroy();
    this.server.close();
  }

  private join(client: ClientNode): boolean {
    const { daemon } = this;
    const isFree = (name: string) => !daemon.isTaken(name) && !daemon.scenario.nodes.some((node) => node.name === name);
    let number = 1;
    while (!isFree(`client-${number}`)) number++;
    try {
      daemon.admit(`client-${number}`, (plan) => this.peerFor(client, plan), CONTROLLER);
    } catch (error) {
      if (error instanceof Refusal) return false;
      throw error;
    }
    this.counts.clients++;
    this.onBus.add(client);
    return true;
  }

  private peerFor(client: ClientNode, plan: NodePlan): Peer {
    const stepper = new Stepper(
      plan,
      canStationFor(plan, (port) => client.attach(port)),
    );
    const peer: Peer & { closed?: string } = {
      pid: process.pid,
      flush: (slot) => {
        stepper.rewindTo(slot);
        return client.flush();
      },
      freshOffers: (tick) => client.freshOffers(tick),
      exchange: (guess) => {
        if (peer.closed !== undefined) return undefined;
        // What the client has left to send is known only once the last window is settled.
        stepper.rewindTo(guess.start);
        if (!client.finished) return stepper.exchange(guess);
        this.leave(client);
        peer.closed = 'its client disconnected';
        return undefined;
      },
    };
    return peer;
  }

  private leave(client: ClientNode): void {
    this.onBus.delete(client);
    this.counts.unsent += client.unsent;
  }
}
