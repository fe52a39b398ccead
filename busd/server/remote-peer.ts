import type { WebSocket } from 'ws';
import { messageOf } from '../../core/input-error.js';
import { encodeForNode } from '../../core/link/codec.js';
import type { Drive, Guess, Peer } from '../../core/link/messages.js';
import type { NodePlan } from '../../core/link/plan.js';
import { readDrive } from './peer-messages.js';

/** Members share the guess of a round, but not that of a turn. */
const packedGuesses = new WeakMap<Guess, Uint8Array>();

/** A node at the other end of a WebSocket. Once closed it stays closed: a node that comes back is a new peer. */
export class RemotePeer implements Peer {
  closed: string | undefined = undefined;
  signsOfLife = 0;
  private asked: { guess: Guess; answer: (drive: Drive | undefined) => void } | undefined = undefined;
  private previous: Drive | undefined = undefined;

  constructor(
    private readonly socket: WebSocket,
    readonly pid: number,
    private readonly plan: NodePlan,
  ) {
    socket.on('message', (bytes: Buffer) => this.receive(bytes));
    if (plan.node.command || plan.node.external) socket.on('ping', () => this.signsOfLife++);
    socket.on('error', (error) => this.drop(`its link failed: ${error.message}`));
    socket.on('close', () => this.drop('its link closed'));
    socket.send(encodeForNode({ type: 'welcome', plan }));
  }

  post(guess: Guess): void {
    if (this.closed !== undefined) return;
    if (guess.turn !== undefined) return this.socket.send(encodeForNode({ type: 'guess', guess }));
    const packed = packedGuesses.get(guess) ?? encodeForNode({ type: 'guess', guess });
    packedGuesses.set(guess, packed);
    this.socket.send(packed);
  }

  exchange(guess: Guess): Promise<Drive | undefined> | undefined {
    return this.closed === undefined ? new Promise((answer) => (this.asked = { guess, answer })) : undefined;
  }

  halt(): void {
    if (this.closed === undefined) this.socket.send(encodeForNode({ type: 'halt' }));
  }

  drop(reason: string): void {
    this.closed ??= reason;
    this.socket.terminate();
    this.asked?.answer(undefined);
    this.asked = undefined;
  }

  private receive(bytes: Buffer): void {
    const { asked } = this;
    if (asked === undefined) return this.drop('it spoke out of turn');
    try {
      this.previous = readDrive(bytes, asked.guess, this.plan, this.previous);
    } catch (error) {
      return this.drop(`it sent a bad message (${messageOf(error).slice(0, 200)})`);
    }
    this.asked = undefined;
    asked.answer(this.previous);
  }
}
