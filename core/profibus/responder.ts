import { checkpoint, type Restore } from '../checkpoint.js';
import { BROADCAST, FC, isPoll, REPLY, serviceOf, type Telegram } from './telegram.js';
import type { Transfer } from './transfer.js';

export interface ResponderHost {
  /** A request with data has arrived. `repeated` is set if its sender missed the reply and asks again. */
  onRequest(repeated: boolean): void;
  replyData(): Uint8Array;
}

/** The half of a station that answers, which is all of a slave. */
export class Responder {
  /** Only the latest exchange can be repeated. */
  private last: { readonly from: number; readonly fcb: number; readonly reply: Telegram } | undefined = undefined;

  constructor(
    private readonly address: number,
    private readonly host: ResponderHost,
  ) {}

  /** `stationType` goes into the reply's function code. */
  answer({ to, from, fc }: Telegram & { kind: 'frame' }, stationType: number): Telegram | undefined {
    const { address, last } = this;
    const service = serviceOf(fc);
    if (service === 'sdn' && (to === address || to === BROADCAST)) this.host.onRequest(false);
    if (to !== address || service === 'sdn') return undefined;
    const frame = (code: number, data: Uint8Array): Telegram => ({
      kind: 'frame',
      to: from,
      from: address,
      fc: stationType | code,
      data,
    });
    if (service === undefined) return isPoll({ fc }) ? frame(0, new Uint8Array(0)) : undefined;

    const fcb = fc & FC.fcb;
    const repeated = (fc & FC.fcv) !== 0 && last?.from === from && last.fcb === fcb;
    this.host.onRequest(repeated);
    if (repeated) return last.reply;
    const data = service === 'srd' ? this.host.replyData() : new Uint8Array(0);
    this.last = { from, fcb, reply: data.length === 0 ? { kind: 'ack' } : frame(REPLY.dataLow, data) };
    return this.last.reply;
  }

  save(): Restore {
    return checkpoint(this);
  }

  transfer(transfer: Transfer): void {
    const { last } = this;
    const reply = transfer.telegram(last?.reply);
    this.last = reply && { from: transfer.number(last?.from ?? 0), fcb: transfer.number(last?.fcb ?? 0), reply };
  }
}
