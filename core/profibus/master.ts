import { checkpoint, type Restore } from '../checkpoint.js';
import { type RingParameters, timeOutSlots } from './parameters.js';
import { type Request, requestIn, requestTelegram } from './request.js';
import {
  afterToken,
  liesBetween,
  predecessorOf,
  type StationList,
  successorOf,
  withoutStation,
  withStation,
} from './station-list.js';
import { FC, FDL_STATUS, isPoll, isRequest, REPLY, type Telegram } from './telegram.js';
import type { Transfer } from './transfer.js';

export interface MasterHost {
  /** Bit times since the start of the run. */
  readonly now: number;
  /** The most urgent waiting request, if it has high priority or `low` ones may go too. */
  takeRequest(low: boolean): Request | undefined;
  /** "interrupted" leaves it queued: the token was lost. */
  onOutcome(outcome: 'done' | 'no-reply' | 'interrupted'): void;
}

const enum State {
  /** Outside the ring. */
  Listening,
  /** In the ring, without the token. */
  Idle,
  Holding,
  AwaitingReply,
  /** It has sent the token, and listens for a sign of life. */
  Passing,
}

const TOKEN_ATTEMPTS = 3;
const CLAIM_TOKENS = 2;

/** The token-passing half of a master. `hear` and `act` tell it of the line, and `act` gives what it sends. */
export class Master {
  stations: StationList = [];
  private state = State.Listening;
  /** The list at the last wrap of the token. Two matching rotations make a listener ready. */
  private previousRotation: StationList | undefined = undefined;
  private ready = false;
  private ownTokensInRow = 0;

  private claimTokensLeft = 0;
  /** After a claim the whole GAP is swept at once. */
  private sweeping = false;
  private lastReceipt = 0;
  private holdUntil = 0;
  private mustPass = false;
  private sentOne = false;
  private attempts = 0;
  private asked: (Telegram & { kind: 'frame' }) | undefined = undefined;
  private lastPolled: number;
  private nextSweep = 0;
  /** Stations that did not answer, and get no repeats until they do. */
  private silent: StationList = [];
  /** Stations that have answered their latest request, and those of them whose next has the frame count bit set. */
  private answered: StationList = [];
  private fcbSet: StationList = [];

  constructor(
    private readonly address: number,
    private readonly ring: RingParameters,
    private readonly host: MasterHost,
  ) {
    this.lastPolled = address;
  }

  get inRing(): boolean {
    return this.state !== State.Listening;
  }

  get holdsToken(): boolean {
    return this.state === State.Holding || this.state === State.AwaitingReply;
  }

  get passesToken(): boolean {
    return this.state === State.Passing;
  }

  /** The request that it has taken from its host, and not yet reported on. */
  get request(): Request | undefined {
    return requestIn(this.asked);
  }

  /** `act` is due after this many idle bits. */
  get waitBits(): number {
    if (this.state === State.Holding) return this.ring.requestBits;
    return Math.ceil(this.ring.slotTimeBits * (this.state > State.Holding ? 1 : timeOutSlots(this.address)));
  }

  /** Its answer to a status request. It is ready only for the station that would pass it the token. */
  stationTypeFor(asker: number): number {
    if (this.inRing) return REPLY.inRing;
    return this.ready && asker === predecessorOf(this.address, this.stations) ? REPLY.ready : REPLY.notReady;
  }

  hear(telegram: Telegram | 'garbled'): void {
    // Anything at all is taken for the successor at work. If it was noise, the time-out brings the token back.
    if (this.state === State.Passing) this.state = State.Idle;
    if (telegram === 'garbled') return;
    if (telegram.kind === 'token' || isRequest(telegram)) {
      // Another master has a token too.
      if (this.holdsToken) this.giveUpToken(State.Idle);
      if (telegram.kind === 'token') this.hearToken(telegram.from, telegram.to);
    } else if (this.state === State.AwaitingReply && this.asked !== undefined) {
      if (telegram.kind === 'ack' || (telegram.to === this.address && telegram.from === this.asked.to)) {
        this.conclude(this.asked, telegram);
      }
    }
  }

  /** The line has been idle for `waitBits`. */
  act(): Telegram {
    if (this.state === State.Passing) return this.passAgain();
    if (this.state === State.AwaitingReply && this.asked !== undefined) {
      if (this.attempts++ <= this.ring.retries && !this.silent.includes(this.asked.to)) return this.asked;
      this.conclude(this.asked, undefined);
    }
    if (!this.holdsToken) {
      this.takeToken();
      this.claimTokensLeft = CLAIM_TOKENS;
      this.sweeping = true;
      this.lastPolled = this.address;
    }
    if (this.claimTokensLeft === 0) return this.useToken();
    this.claimTokensLeft--;
    return { kind: 'token', to: this.address, from: this.address };
  }

  /** Its own telegram is over. A request that wants no reply is then done. */
  sent(): void {
    if (this.state !== State.Holding || this.asked === undefined) return;
    this.asked = undefined;
    this.host.onOutcome('done');
  }

  /** Its telegrams keep coming back changed, so somebody else is sending too. */
  collided(): void {
    this.giveUpToken(State.Listening);
  }

  save(): Restore {
    return checkpoint(this);
  }

  transfer(transfer: Transfer): void {
    // All that matters about the previous rotation's list is whether it is still this very one.
    const unchanged = transfer.flag(this.previousRotation === this.stations);
    this.stations = transfer.bytes(this.stations);
    if (unchanged) this.previousRotation = this.stations;
    this.state = transfer.number(this.state);
    this.ready = transfer.flag(this.ready);
    this.ownTokensInRow = transfer.number(this.ownTokensInRow);
    this.claimTokensLeft = transfer.number(this.claimTokensLeft);
    this.sweeping = transfer.flag(this.sweeping);
    this.lastReceipt = transfer.number(this.lastReceipt);
    this.holdUntil = transfer.number(this.holdUntil);
    this.mustPass = transfer.flag(this.mustPass);
    this.sentOne = transfer.flag(this.sentOne);
    this.attempts = transfer.number(this.attempts);
    const asked = transfer.telegram(this.asked);
    this.asked = asked?.kind === 'frame' ? asked : undefined;
    this.lastPolled = transfer.number(this.lastPolled);
    this.nextSweep = transfer.number(this.nextSweep);
    this.silent = transfer.bytes(this.silent);
    this.answered = transfer.bytes(this.answered);
    this.fcbSet = transfer.bytes(this.fcbSet);
  }

  private hearToken(from: number, to: number): void {
    const { address } = this;
    // The first attempt of a new predecessor makes it known, so its second is accepted.
    const accepted = to === address && from === predecessorOf(address, this.stations) && from !== address;
    this.ownTokensInRow = from === to ? this.ownTokensInRow + 1 : 0;
    // A claim says nothing about who else is there. Only a master that is really alone goes on like this.
    const claim = from === to && this.ownTokensInRow <= CLAIM_TOKENS;
    this.stations = claim ? withStation(this.stations, from) : afterToken(this.stations, from, to);
    if (!claim && this.inRing && liesBetween(address, from, to)) this.state = State.Listening;
    if (to <= from) {
      this.ready ||= this.stations === this.previousRotation;
      this.previousRotation = this.stations;
    }
    if (accepted && this.ready) this.takeToken();
  }

  private takeToken(): void {
    const { now } = this.host;
    // The holding time is the target rotation time less the measured one. A newcomer has measured none, and gets none.
    this.holdUntil = this.inRing ? this.lastReceipt + this.ring.targetRotationBits : now;
    this.lastReceipt = now;
    this.state = State.Holding;
    this.ready = true;
    this.sentOne = this.mustPass = false;
    this.stations = withStation(this.stations, this.address);
  }

  private giveUpToken(state: State): void {
    if (this.asked !== undefined && !isPoll(this.asked)) this.host.onOutcome('interrupted');
    this.asked = undefined;
    this.claimTokensLeft = 0;
    this.sweeping = false;
    this.state = state;
  }

  private useToken(): Telegram {
    const timeLeft = this.host.now < this.holdUntil && !this.mustPass;
    // One cycle of high priority is allowed however late the token is.
    const request = !this.sweeping && (timeLeft || !this.sentOne) ? this.host.takeRequest(timeLeft) : undefined;
    this.sentOne ||= !this.sweeping;
    if (request !== undefined) {
      const { to, service } = request;
      return this.ask(
        requestTelegram(request, this.address, service === 'sdn' ? 0 : this.frameCountFor(to)),
        service !== 'sdn',
      );
    }
    const polled = this.sweeping || (timeLeft && this.host.now >= this.nextSweep) ? this.nextInGap() : undefined;
    if (polled !== undefined) {
      this.mustPass = !this.sweeping;
      return this.ask(
        { kind: 'frame', to: polled, from: this.address, fc: FC.request | FDL_STATUS, data: new Uint8Array(0) },
        true,
      );
    }
    this.attempts = 0;
    return this.passAgain();
  }

  private nextInGap(): number | undefined {
    const { address, ring } = this;
    const next = this.lastPolled >= ring.highestAddress ? 0 : this.lastPolled + 1;
    if (liesBetween(next, address, successorOf(address, this.stations))) return (this.lastPolled = next);
    this.lastPolled = address;
    this.sweeping = false;
    this.nextSweep = this.host.now + ring.gapFactor * ring.targetRotationBits;
    return undefined;
  }

  private frameCountFor(to: number): number {
    if (!this.answered.includes(to)) return FC.fcb;
    return this.fcbSet.includes(to) ? FC.fcv | FC.fcb : FC.fcv;
  }

  private ask(request: Telegram & { kind: 'frame' }, wantsReply: boolean): Telegram {
    this.asked = request;
    this.attempts = 1;
    if (wantsReply) this.state = State.AwaitingReply;
    return request;
  }

  private conclude(asked: Telegram & { kind: 'frame' }, reply: Telegram | undefined): void {
    const { to } = asked;
    this.state = State.Holding;
    this.asked = undefined;
    this.silent = reply ? withoutStation(this.silent, to) : withStation(this.silent, to);
    if (isPoll(asked)) {
      if (reply?.kind === 'frame' && (reply.fc & REPLY.ready) !== 0) this.stations = withStation(this.stations, to);
      return;
    }
    this.answered = reply ? withStation(this.answered, to) : withoutStation(this.answered, to);
    this.fcbSet = reply && (asked.fc & FC.fcb) === 0 ? withStation(this.fcbSet, to) : withoutStation(this.fcbSet, to);
    this.host.onOutcome(reply ? 'done' : 'no-reply');
  }

  private passAgain(): Telegram {
    const { address } = this;
    if (this.attempts++ === TOKEN_ATTEMPTS) {
      const dead = successorOf(address, this.stations);
      this.stations = this.stations.filter((station) => station !== dead);
      this.attempts = 1;
    }
    const to = successorOf(address, this.stations);
    if (to === address) this.takeToken();
    else this.state = State.Passing;
    return { kind: 'token', to, from: address };
  }
}
