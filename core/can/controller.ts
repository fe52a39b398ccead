import { checkpoint, type Restore, restoreAll } from '../checkpoint.js';
import { commonRun, DOMINANT, levelAt, type Line, overlay, RECESSIVE } from '../wire/line.js';
import type { ControllerHost, ControllerOptions } from './controller-host.js';
import { ERROR_STEP, FaultConfinement, RECOVERY_RUNS } from './fault-confinement.js';
import type { ErrorKind, Place } from './fields.js';
import { BUS_FREE_BITS, DELIMITER_BITS, EOF_BITS, FLAG_BITS, INTERMISSION_BITS, SUSPEND_BITS } from './frame.js';
import { ackOffset, type EncodedFrame } from './frame-encoder.js';
import { FrameReader, Reading } from './frame-reader.js';

// prettier-ignore
const enum Phase {
  Integrating, Idle, Suspend,
  Frame, CrcDelimiter, Ack, AckDelimiter, Eof, Intermission,
  ActiveFlag, PassiveFlag, AfterFlag, Delimiter,
  BusOffWaiting, BusOffRecovering,
}

/** The CAN and CAN FD data link layer. In each slot, call `drive` and then `sample` with the level of the bus. */
export class Controller {
  readonly reader: FrameReader;
  readonly counters: FaultConfinement;
  /** The role lasts through error and overload frames, until arbitration is lost or the bus is idle. */
  transmitter = false;
  /** A failed CRC checker. */
  rejectsEveryCrc = false;
  /** Overload frames to start after the next frame received: at most two. */
  overloadsWanted = 0;

  private phase = Phase.Integrating;
  /** Bits read so far in this phase. */
  private count = 0;
  private driven = RECESSIVE;
  private sending: EncodedFrame | undefined = undefined;
  private bitsSent = 0;
  private crcGood = false;
  /** CAN FD lets the ACK be two bits long. */
  private longAck = false;
  private mayOverload = false;
  private flagIsOverload = false;
  private flagLevel = RECESSIVE;
  /** Rule 3a is undecided until the passive flag is over. */
  private ackErrorUncounted = false;
  private recoveryRuns = 0;

  constructor(
    private readonly host: ControllerHost,
    private readonly options: ControllerOptions,
  ) {
    this.reader = new FrameReader(options.fdSupport);
    this.counters = new FaultConfinement(options.listenOnly);
  }

  /** Recessive bits change nothing now, as long as there is nothing to send. */
  get resting(): boolean {
    return this.phase === Phase.Idle ? this.count > 0 : this.phase === Phase.BusOffWaiting;
  }

  /** A recessive slot would leave the controller idle, and from then on good frames from others would change nothing. */
  get nearlyIdle(): boolean {
    const { phase, counters } = this;
    if (phase === Phase.Idle ? this.transmitter : phase !== Phase.Intermission || this.count < INTERMISSION_BITS - 1)
      return false;
    if (this.options.listenOnly || (this.transmitter && counters.passive)) return false;
    return counters.rec === 0 && this.overloadsWanted === 0 && !this.rejectsEveryCrc;
  }

  /** The next slot may be the SOF of a frame of its own. */
  get idle(): boolean {
    return this.phase === Phase.Idle;
  }

  /** It is idle, and has yet to see an idle slot. */
  get justIdle(): boolean {
    return this.phase === Phase.Idle && this.count === 0;
  }

  /** The next slot is the ACK slot of its own frame. */
  get awaitsAck(): boolean {
    return this.phase === Phase.Ack && this.transmitter && this.count === 0;
  }

  /** Good frames draw no flag from it, and it may send right after each. */
  get orderly(): boolean {
    return !this.counters.passive && this.overloadsWanted === 0 && !this.rejectsEveryCrc;
  }

  /** The bit just driven is at the data bit rate. */
  get sendsFast(): boolean {
    const { sending, bitsSent } = this;
    if (sending === undefined || sending.dataPhaseFrom === 0) return false;
    return bitsSent >= sending.dataPhaseFrom && bitsSent < ackOffset(sending.length);
  }

  /** While it was idle, a good frame and its intermission were taken in its place. */
  passedFrame(): void {
    this.enter(Phase.Idle);
  }

  /** The host's restart request under manual bus-off recovery. */
  requestRecovery(): void {
    if (this.phase === Phase.BusOffWaiting) this.enter(Phase.BusOffRecovering);
  }

  save(): Restore {
    return restoreAll(checkpoint(this), checkpoint(this.counters), this.reader.save());
  }

  drive(): number {
    if (this.phase === Phase.Idle) this.takeFrame(0);
    else if (this.mayOverload && this.phase === Phase.Intermission) this.startWantedOverload();

    if (this.sending !== undefined) this.driven = levelAt(this.sending.levels, this.bitsSent);
    else if (this.phase === Phase.ActiveFlag || (this.phase === Phase.Ack && this.crcGood)) this.driven = DOMINANT;
    else this.driven = RECESSIVE;
    return this.options.listenOnly ? RECESSIVE : this.driven;
  }

  sample(busLevel: number): void {
    // A listen-only controller sees its own dominant bits, and nobody else does.
    const level = this.options.listenOnly ? busLevel & this.driven : busLevel;
    this.count++;
    // prettier-ignore
    switch (this.phase) {
      case Phase.Frame: this.sampleFrame(level); break;
      case Phase.CrcDelimiter: this.sampleCrcDelimiter(level); break;
      case Phase.Ack: this.sampleAck(level); break;
      case Phase.AckDelimiter: this.sampleAckDelimiter(level); break;
      case Phase.Eof: this.sampleEof(level); break;
      case Phase.Intermission: this.sampleIntermission(level); break;
      case Phase.Idle: case Phase.Suspend: this.sampleIdle(level); break;
      case Phase.ActiveFlag: this.sampleActiveFlag(level); break;
      case Phase.PassiveFlag: this.samplePassiveFlag(level); break;
      case Phase.AfterFlag: this.sampleAfterFlag(level); break;
      case Phase.Delimiter: this.sampleDelimiter(level); break;
      case Phase.Integrating: case Phase.BusOffRecovering: this.sampleIntegration(level); break;
      case Phase.BusOffWaiting: this.count = 0;
    }
  }

  /**
   * `sample` and `drive` for as many slots from `from` as are uneventful within a frame's stuffed region, writing what
   * is driven into `levels`. Returns the first slot that it did not sample.
   */
  leap(view: Line, from: number, to: number, levels: Line): number {
    const { sending, bitsSent } = this;
    if (this.phase !== Phase.Frame) return from;
    if (sending === undefined) return this.reader.pushMany(view, from, to);
    if (bitsSent < sending.arbitrationBits || sending.dataPhaseFrom > 0) return from;
    const agreed = commonRun(view, from, sending.levels, bitsSent, Math.min(to - from, sending.length - bitsSent));
    const count = this.reader.pushMany(view, from, from + agreed) - from;
    overlay(levels, from + 1, sending.levels, bitsSent + 1, count);
    this.bitsSent += count;
    this.driven = levelAt(sending.levels, this.bitsSent);
    return from + count;
  }

  private enter(phase: Phase, count = 0): void {
    this.phase = phase;
    this.count = count;
  }

  private takeFrame(bitsSent: number): void {
    this.sending = this.options.listenOnly ? undefined : this.host.frameToSend();
    this.transmitter = this.sending !== undefined;
    this.bitsSent = bitsSent;
  }

  private sampleIdle(level: number): void {
    if (level === DOMINANT || this.sending !== undefined) {
      this.startFrame();
      if (level === RECESSIVE) this.signalError('bit', 'sof', 1);
      else this.bitsSent = 1;
      return;
    }
    if (this.count === 1) this.host.onIdle();
    if (this.phase === Phase.Idle || this.count === SUSPEND_BITS) this.enter(Phase.Idle, 1);
  }

  private startFrame(): void {
    this.reader.start();
    this.crcGood = this.longAck = this.mayOverload = false;
    this.enter(Phase.Frame);
    this.host.onFrameStart();
  }

  private sampleFrame(level: number): void {
    if (this.sending !== undefined && !this.monitorOwnBit(level, this.sending)) return;
    const reading = this.reader.push(level);
    if (reading === Reading.More) return;
    if (reading === Reading.Complete) {
      this.crcGood = this.reader.crcMatches && !this.rejectsEveryCrc;
      this.enter(Phase.CrcDelimiter);
    } else if (reading === Reading.Exception && (this.options.protocolException || !this.reader.fd)) {
      this.enter(Phase.Integrating);
    } else {
      this.signalError(reading === Reading.StuffError ? 'stuff' : 'form', ...this.reader.position);
    }
  }

  /** Returns false if the bit was an error. */
  private monitorOwnBit(level: number, sending: EncodedFrame): boolean {
    if (level === this.driven) {
      if (++this.bitsSent === sending.arbitrationBits) this.host.onAttempt(sending);
      return true;
    }
    const overwrittenInArbitration = this.driven === RECESSIVE && this.bitsSent < sending.arbitrationBits;
    if (overwrittenInArbitration && !this.reader.stuffBitNext) {
      this.sending = undefined;
      this.transmitter = false;
      this.host.onArbitrationLost();
      return true;
    }
    this.signalError(overwrittenInArbitration ? 'stuff' : 'bit', ...this.reader.position);
    return false;
  }

  private sampleCrcDelimiter(level: number): void {
    if (level === DOMINANT) return this.signalError('form', 'crc-delimiter', 1);
    this.bitsSent++;
    this.enter(Phase.Ack);
  }

  private sampleAck(level: number): void {
    if (level === RECESSIVE && this.transmitter) {
      // CAN FD: a second CRC delimiter bit is in order, so the ACK may come one bit late.
      if (!this.reader.fd || this.count === 2) this.signalError('ack', 'ack', 1);
      return;
    }
    if (this.driven === DOMINANT) {
      if (level === RECESSIVE) return this.signalError('bit', 'ack', 1);
      this.counters.received(); // Rule 8 acts here, not at the end of the frame.
    }
    this.enter(Phase.AckDelimiter);
  }

  private sampleAckDelimiter(level: number): void {
    if (level === DOMINANT) {
      if (this.reader.fd && !this.longAck) this.longAck = true;
      else this.signalError('form', 'ack-delimiter', 1);
    } else if (this.transmitter || this.crcGood) {
      this.enter(Phase.Eof);
    } else if (!this.reader.fd || this.count === 2) {
      // CAN FD flags a CRC error one bit later than classical CAN, to leave room for a long ACK.
      this.signalError('crc', 'crc', 1);
    } else {
      this.longAck = true;
    }
  }

  private sampleEof(level: number): void {
    if (level === DOMINANT) {
      // A receiver has accepted the frame by the last bit. The transmitter has not, hence duplicates and omissions.
      if (this.count === EOF_BITS && !this.transmitter) this.signalOverload('eof');
      else this.signalError('form', 'eof', this.count);
    } else if (this.count === EOF_BITS - 1 && !this.transmitter) {
      this.mayOverload = true;
      this.host.onReceived();
    } else if (this.count === EOF_BITS) {
      this.enter(Phase.Intermission);
      if (!this.transmitter) return;
      this.sending = undefined;
      this.counters.transmitted();
      this.host.onSent();
    }
  }

  private startWantedOverload(): void {
    this.mayOverload = this.overloadsWanted > 0;
    if (!this.mayOverload) return;
    this.overloadsWanted--;
    this.signalOverload('intermission');
  }

  private sampleIntermission(level: number): void {
    const last = this.count === INTERMISSION_BITS;
    if (level === DOMINANT && (!last || this.options.thirdIntermissionBit === 'overload')) {
      return this.signalOverload('intermission');
    }
    if (!last) return;
    const suspend = this.transmitter && this.counters.passive;
    this.transmitter = false;
    if (level === RECESSIVE) return this.enter(suspend ? Phase.Suspend : Phase.Idle);
    // The bit was SOF. A waiting frame joins in with its first identifier bit.
    if (!suspend) this.takeFrame(1);
    this.startFrame();
  }

  private signalOverload(field: Place): void {
    this.flagIsOverload = true;
    this.enter(Phase.ActiveFlag);
    this.host.onOverload(field);
  }

  private signalError(error: ErrorKind, field: Place, bit: number): void {
    const { sending, transmitter, counters } = this;
    // Rule 9: the error that crosses the limit still gets an active flag.
    const passive = counters.passive;
    this.ackErrorUncounted = passive && error === 'ack'; // Rule 3a
    if (!transmitter)
      counters.receiveError(field === 'flag' ? ERROR_STEP : 1); // Rules 5 and 1
    // Rules 3 and 4. A transmitter finds stuff errors only in arbitration, where rule 3b exempts them.
    else if (!this.ackErrorUncounted && error !== 'stuff') counters.transmitError();

    this.sending = undefined;
    this.flagIsOverload = false;
    this.enter(passive ? Phase.PassiveFlag : Phase.ActiveFlag);
    if (sending !== undefined && this.bitsSent < sending.arbitrationBits) this.host.onAttempt(sending);
    this.host.onError({ error, field, bit, transmitter, passive });
    if (sending !== undefined) this.host.onAttemptFailed(field);
    this.leaveIfBusOff();
  }

  private sampleActiveFlag(level: number): void {
    if (level === RECESSIVE) this.signalError('bit', 'flag', this.count);
    else if (this.count === FLAG_BITS) this.enter(Phase.AfterFlag);
  }

  private samplePassiveFlag(level: number): void {
    if (level !== this.flagLevel) this.count = 1;
    this.flagLevel = level;
    if (this.count === FLAG_BITS) this.enter(Phase.AfterFlag);
    if (level === DOMINANT && this.ackErrorUncounted) {
      this.ackErrorUncounted = false;
      this.counters.transmitError();
      this.leaveIfBusOff();
    }
  }

  private sampleAfterFlag(level: number): void {
    if (level === RECESSIVE) {
      this.host.onFlagsEnd(this.count > 1);
      return this.enter(Phase.Delimiter, 1);
    }
    if (this.count === 1 && !this.transmitter && !this.flagIsOverload) this.counters.receiveError(ERROR_STEP); // Rule 2
    if (this.count % 8 !== 0) return;
    // Rule 6
    if (this.transmitter) this.counters.transmitError();
    else this.counters.receiveError(ERROR_STEP);
    this.leaveIfBusOff();
  }

  private sampleDelimiter(level: number): void {
    if (this.count < DELIMITER_BITS) {
      if (level === DOMINANT) this.signalError('form', 'delimiter', this.count);
    } else if (level === DOMINANT) {
      this.signalOverload('delimiter');
    } else {
      this.enter(Phase.Intermission);
      this.host.onDelimiterEnd();
    }
  }

  private leaveIfBusOff(): void {
    if (!this.counters.busOff) return;
    this.transmitter = false;
    this.recoveryRuns = 0;
    this.enter(this.options.busOffRecovery === 'manual' ? Phase.BusOffWaiting : Phase.BusOffRecovering);
  }

  private sampleIntegration(level: number): void {
    if (level === DOMINANT) this.count = 0;
    if (this.count < BUS_FREE_BITS) return;
    this.count = 0;
    if (this.phase === Phase.BusOffRecovering) {
      if (++this.recoveryRuns < RECOVERY_RUNS) return;
      this.counters.recover();
    }
    this.enter(Phase.Idle);
    this.host.onIntegrated();
  }
}
