/** How a message of more than 8 bytes travels as classical frames: by SAE J1939-21, or as an NMEA 2000 fast packet. */
export const TRANSPORTS = ['j1939', 'fast-packet'] as const;
export type Transport = (typeof TRANSPORTS)[number];

export const FRAME_BYTES = 8;
const PACKET_BYTES = 7;
/** A fast packet's first frame also holds the length. */
const FIRST_FAST_BYTES = 6;

/** What 255 packets hold, and 32 frames. */
export const MOST_BYTES: Record<Transport, number> = { j1939: 1785, 'fast-packet': 223 };

export const NULL_ADDRESS = 0xfe;
const GLOBAL_ADDRESS = 0xff;
/** From this PDU format on, the next byte is part of the PGN, and not a destination. */
const FIRST_PDU2_FORMAT = 0xf0;
const TP_CM = 0xec;
const TP_DT = 0xeb;
const TP_PRIORITY = 7;
const CONTROL = { rts: 16, cts: 17, endOfMessage: 19, bam: 32 };
const UNUSED = 0xff;

/** The least that J1939-21 has long asked for between the frames of a broadcast. */
const BAM_GAP_NS = 50e6;
const PACKETS_PER_CTS = 16;

/** The frames of one instance. Those with one `dataId` share a connection, which carries one transfer at a time. */
export interface Transfer {
  readonly transport: Transport;
  readonly frameCount: number;
  /** From the end of one frame until the next is queued. */
  readonly gapNs: number;
  readonly dataId: number;
  /** Of BAM or RTS. */
  readonly controlId?: number;
  /** Of the destination's CTS and its acknowledgement. */
  readonly answerId?: number;
}

export interface Packet {
  readonly id: number;
  readonly data: Uint8Array;
}

const isPdu1 = (id: number) => ((id >>> 16) & 0xff) < FIRST_PDU2_FORMAT;
const packetsFor = (bytes: number) => Math.ceil(bytes / PACKET_BYTES);

export function pgnOf(id: number): number {
  return (id >>> 8) & (isPdu1(id) ? 0x3ff00 : 0x3ffff);
}

/** No station has the null address, which databases write where the destination is open. */
function destinationOf(id: number): number {
  const address = (id >>> 8) & 0xff;
  return isPdu1(id) && address !== NULL_ADDRESS ? address : GLOBAL_ADDRESS;
}

export function transferOf(transport: Transport, id: number, bytes: number): Transfer {
  if (transport === 'fast-packet')
    return { transport, frameCount: 1 + packetsFor(bytes - FIRST_FAST_BYTES), gapNs: 0, dataId: id };
  const [source, destination, packets] = [id & 0xff, destinationOf(id), packetsFor(bytes)];
  const idOf = (format: number, to: number, from: number) => (TP_PRIORITY << 26) | (format << 16) | (to << 8) | from;
  const ids = { dataId: idOf(TP_DT, destination, source), controlId: idOf(TP_CM, destination, source) };
  if (destination === GLOBAL_ADDRESS) return { transport, ...ids, frameCount: 1 + packets, gapNs: BAM_GAP_NS };
  const frameCount = 1 + Math.ceil(packets / PACKETS_PER_CTS) + packets + 1;
  return { transport, ...ids, answerId: idOf(TP_CM, source, destination), frameCount, gapNs: 0 };
}

/** The same identifier, one priority more urgent. Receivers pay no heed to the priority. */
export const onePriorityUp = (id: number) => id - (1 << 26);

export function identifiersOf({ dataId, controlId = dataId, answerId = dataId }: Transfer): number[] {
  return [...new Set([dataId, controlId, answerId])];
}

function packet(id: number, head: readonly number[], tail: Iterable<number>): Packet {
  const data = new Uint8Array(FRAME_BYTES).fill(UNUSED);
  data.set([...head, ...tail]);
  return { id, data };
}

function fastPackets({ dataId, frameCount }: Transfer, payload: Uint8Array, instance: number): Packet[] {
  const sequence = (instance % 8) << 5;
  return Array.from({ length: frameCount }, (_, i) => {
    const end = FIRST_FAST_BYTES + i * PACKET_BYTES;
    return i === 0
      ? packet(dataId, [sequence, payload.length], payload.subarray(0, end))
      : packet(dataId, [sequence | i], payload.subarray(end - PACKET_BYTES, end));
  });
}

/** The frames of one instance of the message `id`, in the order in which they are sent. */
export function packetsOf(transfer: Transfer, id: number, payload: Uint8Array, instance: number): Packet[] {
  const { dataId, controlId, answerId } = transfer;
  if (controlId === undefined) return fastPackets(transfer, payload, instance);
  const count = packetsFor(payload.length);
  const size = [payload.length & 0xff, payload.length >>> 8, count];
  const pgn = [0, 8, 16].map((shift) => (pgnOf(id) >>> shift) & 0xff);
  const data = Array.from({ length: count }, (_, i) =>
    packet(dataId, [i + 1], payload.subarray(i * PACKET_BYTES, (i + 1) * PACKET_BYTES)),
  );
  if (answerId === undefined) return [packet(controlId, [CONTROL.bam, ...size, UNUSED], pgn), ...data];
  const packets = [packet(controlId, [CONTROL.rts, ...size, PACKETS_PER_CTS], pgn)];
  for (let from = 0; from < count; from += PACKETS_PER_CTS) {
    const cleared = data.slice(from, from + PACKETS_PER_CTS);
    packets.push(packet(answerId, [CONTROL.cts, cleared.length, from + 1, UNUSED, UNUSED], pgn), ...cleared);
  }
  return [...packets, packet(answerId, [CONTROL.endOfMessage, ...size, UNUSED], pgn)];
}
