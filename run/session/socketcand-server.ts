import { createServer, type Socket } from 'node:net';
import { type Daemon, type GatewayHooks, Refusal } from '../../busd/daemon.js';
import { listen } from '../../busd/server/listen.js';
import type { GatewayCounts } from '../../core/link/socketcand-counts.js';
import type { Peer } from '../../core/link/messages.js';
import type { NodePlan } from '../../core/link/plan.js';
import { ClientNode } from '../../node/apps/socketcand/client-node.js';
import { Stepper } from '../../node/lockstep/stepper.js';
import { canStationFor } from '../launch/stations.js';

const MOST_CLIENTS = 64;
/** A socket's frames keep their order, as they do through Linux's queue. */
const CONTROLLER = { controller: 'fifo', depth: 32 } as const;

/** A socketcand server. Each client is a guest node that runs in the daemon's process. */
export class Gateway implements GatewayHooks {
  // prettier-ignore
  readonly counts: GatewayCounts = {
    clients: 0, fromClients: 0, toClients: 0, withheldFd: 0, withheldRemote: 0, lostToSlowClients: 0, unsent: 0, malformed: 0,
  };
  private readonly sockets = new Set<Socket>();
  private readonly onBus = new Map<Peer, { client: ClientNode; stepper: Stepper }>();
  private readonly server = createServer((socket) => {
    this.sockets.add(socket.on('close', () => this.sockets.delete(socket)));
    new ClientNode(socket, this.counts, (client) => this.join(client));
  });

  constructor(private readonly daemon: Daemon) {
    this.server.maxConnections = MOST_CLIENTS;
    daemon.gateway = this;
  }

  start(host: string, port: number): Promise<number> {
    return listen(this.server, host, port, '--socketcand');
  }

  /** The forecast learns of the frames that have come since the last round. */
  beforeRound(): void {
    for (const member of this.daemon.members) {
      const guest = member.peer && this.onBus.get(member.peer);
      if (guest) member.offers = [...member.offers, ...guest.client.freshOffers(this.daemon.bus.tick)];
    }
  }

  /** Clients hear of the round at once, and not at the start of the next. */
  afterRound(): void {
    const { members, bus, pacer } = this.daemon;
    for (const { peer, drive } of members) {
      const guest = peer && drive && this.onBus.get(peer);
      if (!guest) continue;
      guest.stepper.rewindTo(bus.slot);
      if (guest.client.flush()) pacer?.expectAnswer();
    }
  }

  close(): void {
    for (const peer of this.onBus.keys()) this.leave(peer);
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
    return true;
  }

  private peerFor(client: ClientNode, plan: NodePlan): Peer {
    const stepper = new Stepper(
      plan,
      canStationFor(plan, (port) => client.attach(port)),
    );
    const peer: Peer & { closed?: string } = {
      pid: process.pid,
      exchange: (guess) => {
        if (peer.closed !== undefined) return undefined;
        // What the client has left to send is known only once the last window is settled.
        stepper.rewindTo(guess.start);
        if (!client.finished) return stepper.exchange(guess);
        this.leave(peer);
        peer.closed = 'its client disconnected';
        return undefined;
      },
    };
    this.onBus.set(peer, { client, stepper });
    return peer;
  }

  private leave(peer: Peer): void {
    this.counts.unsent += this.onBus.get(peer)?.client.unsent ?? 0;
    this.onBus.delete(peer);
  }
}
