import type { Frame } from '../../../core/can/frame.js';
import type { FrameHeader } from '../../../core/can/frame-filter.js';
import type { LinuxError } from '../../../core/can/linux-error.js';
import type { ApplicationPort } from '../application-port.js';
import { BroadcastManager, CAN_BCM, SOCK_DGRAM } from './broadcast-manager.js';
import { Errno } from './calls.js';
import type { CanSocket, Stack } from './can-socket.js';
import type { CommandClock } from './clock.js';
import type { Tokens } from './descriptor.js';
import { CANFD_MTU } from './frames.js';
import { Interfaces } from './interfaces.js';
import { CAN_RAW, RawSocket, SOCK_RAW } from './raw-socket.js';

const OTHER_PROTOCOLS: Partial<Record<number, string>> = {
  3: 'CAN_TP16',
  4: 'CAN_TP20',
  5: 'CAN_MCNET',
  6: 'CAN_ISOTP',
  7: 'CAN_J1939',
};

interface Unsent {
  readonly bus: number;
  readonly frame: Frame;
  readonly sender: CanSocket;
}

/** A command's CAN sockets, and the queue between them and the node's controllers. */
export class CanStack implements Stack {
  readonly interfaces: Interfaces;
  readonly raw = new Set<RawSocket>();
  /** By serial. */
  private readonly unsent = new Map<number, Unsent>();
  /** By bus. */
  private readonly queued: number[];
  private readonly warned = new Set<string>();

  constructor(
    private readonly port: ApplicationPort,
    readonly clock: CommandClock,
  ) {
    this.interfaces = new Interfaces(port.context.plan);
    this.queued = this.interfaces.mtus.map(() => 0);
  }

  get allSent(): boolean {
    return this.unsent.size === 0;
  }

  open(type: number, protocol: number, tokens: Tokens): CanSocket | Errno {
    if (protocol === CAN_BCM) return type === SOCK_DGRAM ? new BroadcastManager(this, tokens) : Errno.EPROTOTYPE;
    if (protocol !== CAN_RAW) {
      const name = OTHER_PROTOCOLS[protocol] ?? `CAN protocol ${protocol}`;
      this.warn(
        `its command asked for ${name}, which fails as on a kernel without it; CAN_RAW and CAN_BCM are emulated`,
      );
      return protocol >= 0 && protocol <= 7 ? Errno.EPROTONOSUPPORT : Errno.EINVAL;
    }
    if (type !== SOCK_RAW) return Errno.EPROTOTYPE;
    const socket = new RawSocket(this, tokens);
    this.raw.add(socket);
    return socket;
  }

  transmit(bus: number, frame: Frame, sender: CanSocket): Errno | undefined {
    const { port, interfaces, queued } = this;
    const { listenOnly, buses } = port.context.plan.node;
    if (frame.fd && interfaces.mtus[bus] < CANFD_MTU) return Errno.EINVAL;
    if (bus === 0 && listenOnly) return Errno.ENETDOWN;
    if (queued[bus] >= interfaces.queueLength) return Errno.ENOBUFS;
    this.unsent.set(bus === 0 ? port.send(frame) : port.sendOn(buses?.[bus].name as string, frame), {
      bus,
      frame,
      sender,
    });
    queued[bus]++;
    sender.unsent++;
    return undefined;
  }

  /** Each text is told once. */
  warn(text: string): void {
    if (!this.warned.has(text)) this.port.warn(text);
    this.warned.add(text);
  }

  restart(): void {
    if (this.port.context.plan.node.busOffRecovery === 'manual') this.port.requestRecovery();
  }

  wants(bus: number, frame: FrameHeader | LinuxError, sender?: CanSocket): boolean {
    for (const socket of this.raw) if (socket.takes(bus, frame, sender)) return true;
    return false;
  }

  /** Whether some socket will get this frame of the node's own once it is sent. */
  echoes(serial: number): boolean {
    const own = this.unsent.get(serial);
    return own !== undefined && this.wants(own.bus, own.frame, own.sender);
  }

  deliver(bus: number, frame: Frame | LinuxError, stampNs: number, sender?: CanSocket): void {
    for (const socket of this.raw) socket.offer(bus, frame, stampNs, sender);
  }

  /** The controller is done with a frame. It ended at `stampNs`, if it was sent. */
  finish(serial: number, stampNs: number | undefined): void {
    const own = this.unsent.get(serial);
    if (own === undefined) return;
    this.unsent.delete(serial);
    this.queued[own.bus]--;
    own.sender.unsent--;
    if (stampNs !== undefined) this.deliver(own.bus, own.frame, stampNs, own.sender);
  }
}
