import type { Socket } from 'node:net';
import type { Frame } from '../../../core/can/frame.js';
import { type Counters, type LinuxError, linuxErrorFrame, linuxStateFrame } from '../../../core/can/linux-error.js';
import type { SocketcandCounts } from '../../../core/link/socketcand-counts.js';
import type { Application, Notice } from '../application.js';
import type { ApplicationPort } from '../application-port.js';
import type { ClientOptions } from './client-options.js';
import { ClientOutput } from './client-output.js';
import { LosslessInput } from './lossless-input.js';
import { type Command, CommandReader, errorMessage, frameMessage } from './socketcand.js';

/** Past this many unsent frames the socket is not read, so TCP slows the client and nothing is lost. */
const MOST_QUEUED_FRAMES = 1024;
const MOST_UNREAD_BYTES = 1 << 20;
/** How long a client that has gone keeps its node, for frames that the bus does not take. */
const LINGER_MS = 2000;

/** One socketcand client, as the application of its own node. It never makes the bus wait. */
export class ClientNode implements Application {
  readonly dueTick = Infinity;
  private readonly reader = new CommandReader();
  private readonly input: LosslessInput;
  private readonly output: ClientOutput;
  private port: ApplicationPort | undefined = undefined;
  private stage: 'greeted' | 'joining' | 'open' | 'raw' | 'dropped' = 'greeted';
  /** It broke the protocol, so what follows is only counted. What came before is still sent. */
  private expelled = false;
  private toSend: Frame[] = [];
  private counters: Counters = { tec: 0, rec: 0 };
  private goneMs: number | undefined = undefined;

  /** `join` puts this on the bus, and returns false if there is no such bus, or no room. */
  constructor(
    private readonly socket: Socket,
    private readonly counts: SocketcandCounts,
    private readonly join: (bus: string) => boolean,
    private readonly options: ClientOptions = {},
  ) {
    this.input = new LosslessInput(socket);
    this.output = new ClientOutput(socket);
    this.output.answer('< hi >');
    socket.on('readable', () => this.takeIn());
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      this.goneMs = performance.now();
      this.takeIn();
    });
  }

  /** The client has gone, and its last frames are out. */
  get finished(): boolean {
    return this.goneMs !== undefined && (this.unsent === 0 || performance.now() - this.goneMs > LINGER_MS);
  }

  /** Ends the connection, and counts all that the client has sent and the bus has not taken. */
  drop(): void {
    if (this.stage === 'dropped') return;
    this.stage = 'dropped';
    this.counts.unsent += this.unsent;
    this.toSend = [];
    this.socket.destroy();
    this.takeIn();
  }

  get hearsErrors(): boolean {
    return Boolean(this.options.socketcandErrors);
  }

  attach(port: ApplicationPort): this {
    this.port = port;
    return this;
  }

  wants(): boolean {
    return true;
  }

  heeds(): boolean {
    return false;
  }

  get upcoming(): readonly Frame[] {
    return this.toSend.slice(0, this.room);
  }

  react(takeNotices: () => readonly Notice[]): undefined {
    const port = this.port as ApplicationPort;
    this.publish(takeNotices());
    for (const frame of this.toSend.splice(0, this.room)) port.send(frame);
    this.takeIn();
    return undefined;
  }

  publish(notices: readonly Notice[]): boolean {
    let text = '';
    for (const notice of notices) {
      if (notice.type === 'frame') text += this.forward(notice.frame, notice.tick);
      else if (notice.type === 'signal') text += this.forwardError(linuxErrorFrame(notice.signal), notice.tick);
      else if (notice.type === 'counters') {
        text += this.forwardError(linuxStateFrame(this.counters, notice), notice.tick);
        this.counters = notice;
      } else if (notice.type === 'done' && this.goneMs !== undefined) this.goneMs = performance.now();
      else if (notice.type === 'integrated' && this.stage === 'joining') this.answer('< ok >', 'open');
    }
    this.output.pass(text);
    return text !== '';
  }

  private get unsent(): number {
    return this.toSend.length + (this.port?.queued ?? 0);
  }

  private get room(): number {
    return this.port ? this.port.context.plan.node.depth - this.port.queued : 0;
  }

  private get listening(): boolean {
    return this.stage === 'raw' && this.goneMs === undefined;
  }

  private forward(frame: Frame, tick: number): string {
    if (!this.listening) return '';
    if (!frame.fd && !frame.remote) return this.unlessSlow(frameMessage(frame, this.timeAt(tick)));
    this.counts[frame.fd ? 'withheldFd' : 'withheldRemote']++;
    return '';
  }

  private forwardError(error: LinuxError | undefined, tick: number): string {
    if (!this.listening || error === undefined || (error.canId & (this.options.socketcandErrors ?? 0)) === 0) return '';
    return this.unlessSlow(errorMessage(error, this.timeAt(tick)));
  }

  private unlessSlow(message: string): string {
    const slow = this.output.unreadBytes > MOST_UNREAD_BYTES;
    this.counts[slow ? 'lostToSlowClients' : 'toClients']++;
    return slow ? '' : message;
  }

  private timeAt(tick: number): [seconds: number, ns: number] {
    const { time, plan } = (this.port as ApplicationPort).context;
    const [seconds, ns] = time.split(tick);
    return [seconds + (plan.bus.epochSeconds ?? 0), ns];
  }

  private takeIn(): void {
    while (this.toSend.length < MOST_QUEUED_FRAMES) {
      const text = this.input.read();
      if (text === undefined) {
        if (this.socket.destroyed && this.reader.end() && !this.expelled) this.counts.malformed++;
        return;
      }
      const commands = this.reader.read(text);
      for (const command of commands) this.obey(command);
      if (this.options.socketcandQuickAck && this.stage === 'raw' && commands.at(-1)?.type === 'send')
        this.output.acknowledge();
    }
  }

  private obey(command: Command): void {
    const { stage, counts } = this;
    // Answers pile up too, for a client that keeps asking and never reads.
    if (command.type === 'foreign' || this.output.unreadBytes > 2 * MOST_UNREAD_BYTES) this.expel();
    if (command.type === 'send') {
      counts.fromClients++;
      if (this.expelled || stage === 'greeted' || stage === 'dropped') counts.unsent++;
      else this.toSend.push(command.frame);
      if (stage === 'greeted') this.answer('< error unknown command >');
    } else if (command.type === 'malformed' || command.type === 'fd') {
      counts[command.type === 'fd' ? 'withheldFd' : 'malformed']++;
    } else if (this.expelled || stage === 'dropped') {
      return;
    } else if (command.type === 'echo') {
      this.answer('< echo >');
    } else if (command.type === 'open' && stage === 'greeted') {
      // The "ok" waits until the node has integrated, so that the client misses nothing sent after it.
      if (this.join(command.bus)) this.stage = 'joining';
      else this.socket.end('< error could not open bus >');
    } else if (command.type === 'rawmode' && stage !== 'greeted') {
      this.enterRawMode();
    } else if (command.type === 'bcmmode' && stage !== 'greeted') {
      this.answer('< ok >', 'open');
    } else if (command.type === 'lacking') {
      this.answer(`< error ${command.mode} is not supported >`);
    } else {
      // python-can raises at any error text in raw mode. But there it only sends frames, which are never answered.
      this.answer('< error unknown command >');
    }
  }

  private expel(): void {
    if (this.expelled) return;
    this.expelled = true;
    this.counts.malformed++;
    this.socket.destroy();
  }

  private enterRawMode(): void {
    if (this.stage === 'joining') this.answer('< ok >');
    this.stage = 'raw';
    this.output.confirmRawMode();
  }

  private answer(text: string, stage = this.stage): void {
    this.output.answer(text);
    this.stage = stage;
  }
}
