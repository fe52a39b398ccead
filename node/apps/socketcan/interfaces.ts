import { DEFAULT_FIFO_DEPTH } from '../../../core/model/controller-model.js';
import type { NodePlan } from '../../../core/link/plan.js';
import { ADDRESS_BYTES, Errno, failure, ints, type Reply } from './calls.js';
import { CAN_MTU, CANFD_MTU } from './frames.js';

const AF_CAN = 29;
const ARPHRD_CAN = 280;
/** Above those of a machine's real interfaces. */
const FIRST_INDEX = 10_001;
const NAME_BYTES = 16;
/** Up, running, without ARP. */
const FLAGS = 0xc1;
// prettier-ignore
const SIOC = {
  GIFNAME: 0x8910, GIFFLAGS: 0x8913, SIFFLAGS: 0x8914, GIFMTU: 0x8921, GIFHWADDR: 0x8927, GIFINDEX: 0x8933, GIFTXQLEN: 0x8942,
};

/** One name for one of a node's buses. */
export interface Interface {
  readonly name: string;
  readonly index: number;
  /** The place of the bus in the node's list. */
  readonly bus: number;
}

/** Each bus of a node is can0, can1 and so on, the same with "vcan", and goes by its own name. */
export class Interfaces {
  private readonly all: readonly Interface[];
  /** By bus. */
  readonly mtus: readonly number[];
  /** How many frames may wait to be sent on a bus. */
  readonly queueLength: number;

  constructor({ node, bus: first }: NodePlan) {
    const buses = node.buses ?? [first];
    const named = [
      // A bus that is itself called "can1" is that, wherever it stands.
      ...buses.flatMap(({ name }, bus) => (name === undefined ? [] : [{ name: shortened(name), bus }])),
      ...['can', 'vcan'].flatMap((stem) => buses.map((_, bus) => ({ name: `${stem}${bus}`, bus }))),
    ];
    this.all = named.map((one, i) => ({ ...one, index: FIRST_INDEX + i }));
    this.mtus = buses.map(({ fd }, bus) => ((bus === 0 ? node.fdSupport === 'full' : fd) ? CANFD_MTU : CAN_MTU));
    this.queueLength = node.controller === 'fifo' ? node.depth : DEFAULT_FIFO_DEPTH;
  }

  byIndex(index: number): Interface | undefined {
    return this.all[index - FIRST_INDEX];
  }

  /** The name under which a socket on all interfaces hears of a bus. */
  of(bus: number): Interface {
    return this.all.find((one) => one.bus === bus) as Interface;
  }

  /** Of a `sockaddr_can`: 0 for any interface, and undefined if it is no such address. */
  static indexIn(address: Buffer): number | undefined {
    return address.length >= 8 && address.readUInt16LE(0) === AF_CAN ? address.readInt32LE(4) : undefined;
  }

  static addressOf(index: number): Buffer {
    return Buffer.concat([ints(AF_CAN, index)], ADDRESS_BYTES);
  }

  /** An ioctl with a `struct ifreq`. Setting the first bus up calls `restart`. */
  control(request: number, ifreq: Buffer, restart: () => void): Reply {
    const name = ifreq.toString('utf8', 0, NAME_BYTES).split('\0')[0];
    const found =
      request === SIOC.GIFNAME
        ? this.byIndex(ifreq.readInt32LE(NAME_BYTES))
        : this.all.find((one) => one.name === name);
    if (found === undefined) return failure(Errno.ENODEV);
    if (request === SIOC.SIFFLAGS && (ifreq[NAME_BYTES] & 1) !== 0 && found.bus === 0) restart();
    const value = {
      [SIOC.GIFNAME]: found.index,
      [SIOC.GIFINDEX]: found.index,
      [SIOC.GIFFLAGS]: FLAGS,
      [SIOC.SIFFLAGS]: ifreq.readInt32LE(NAME_BYTES),
      [SIOC.GIFMTU]: this.mtus[found.bus],
      [SIOC.GIFHWADDR]: ARPHRD_CAN,
      [SIOC.GIFTXQLEN]: this.queueLength,
    }[request];
    if (value === undefined) return failure(Errno.EOPNOTSUPP);
    return { result: 0, data: Buffer.concat([Buffer.concat([Buffer.from(found.name)], NAME_BYTES), ints(value)]) };
  }
}

/** To the 15 bytes that Linux allows. */
function shortened(name: string): string {
  return Buffer.byteLength(name) < NAME_BYTES ? name : shortened([...name].slice(0, -1).join(''));
}
