import { arbitrationKey, type Frame, idToHex } from '../../can/frame.js';
import { flagsOf } from '../../scenario/document/frame-document.js';
import type { MessageDocument } from '../../scenario/schema/schema.js';
import type { Source } from '../../scenario/source.js';
import { LISTENER_NODE, type MessageSet } from '../message-set.js';
import type { Logged } from './log-clock.js';

/** A log does not say who sent what. Ideal controllers arbitrate alike however identifiers are shared among them. */
const SENDERS = 4;

/** Tells identifiers and formats apart, and is a small integer for V8 if the identifier has 11 bits. */
export const keyOf = ({ id, extended, remote, fd, brs }: Frame) =>
  8 * id + (extended ? 4 : 0) + (remote ? 1 : brs ? 2 : fd ? 3 : 0);

/** Makes a source of the frames of one bus. */
export interface FrameSink {
  add(logged: Logged): void;
  /** `startNs` is when the bus's own time starts, after that of the log's first bus. */
  finish(startNs: number): Source;
}

export interface LoggedMessage<T> {
  readonly name: string;
  readonly line: number;
  /** The first of its longest frames. */
  longest: Frame;
  readonly state: T;
}

/** One message for each identifier and format in a log, in the order in which they appear. */
export class LoggedMessages<T> {
  readonly byKey = new Map<number, LoggedMessage<T>>();

  constructor(
    private readonly set: MessageSet,
    private readonly createState: () => T,
  ) {}

  note({ frame, line }: Logged): LoggedMessage<T> {
    const key = keyOf(frame);
    let message = this.byKey.get(key);
    if (message === undefined) {
      this.set.checkRoom(this.byKey.size, line);
      const name = `0x${idToHex(frame)}${frame.remote ? '_R' : frame.brs ? '_FD_BRS' : frame.fd ? '_FD' : ''}`;
      this.byKey.set(key, (message = { name, line, longest: frame, state: this.createState() }));
    }
    if (frame.data.length > message.longest.data.length) message.longest = frame;
    return message;
  }

  /** Adds them to the set, each with the keys that `rest` gives it. */
  finish(rest: (message: LoggedMessage<T>) => Partial<MessageDocument>): void {
    const { set } = this;
    // Classical and CAN FD frames with one identifier would collide, if two nodes sent them.
    const senders = new Map<number, string>();
    for (const message of this.byKey.values()) {
      const { name, line, longest } = message;
      const key = arbitrationKey(longest);
      if (!senders.has(key)) senders.set(key, set.invent(`sender-${1 + (set.size % SENDERS)}`));
      set.add(line, senders.get(key), {
        name,
        id: longest.id,
        ...flagsOf(longest),
        ...rest(message),
      });
    }
    set.addNode(set.invent(LISTENER_NODE));
  }
}
