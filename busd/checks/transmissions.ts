import type { Instance } from './instance.js';

interface Entry {
  readonly sof: number;
  readonly crc: number;
  readonly instance: Instance;
  /** Another frame with the same SOF: one that differs only after arbitration, or lies beyond a cut. */
  readonly sharing: Entry | undefined;
  /** The transmission after this one, which is usually what a node delivers next. */
  next: Entry | undefined;
}

/** Which instance each recent transmission carried. */
export class Transmissions {
  private readonly bySof = new Map<number, Entry>();
  private newest: Entry | undefined = undefined;
  private lastFound: Entry | undefined = undefined;

  add(sof: number, crc: number, instance: Instance): void {
    const entry = { sof, crc, instance, sharing: this.bySof.get(sof), next: undefined };
    if (this.newest !== undefined) this.newest.next = entry;
    this.bySof.set(sof, (this.newest = entry));
    instance.sofs.push(sof);
  }

  find(sof: number, crc: number): Instance | undefined {
    const likely = this.lastFound?.next;
    let entry = likely?.sof === sof && likely.crc === crc ? likely : this.bySof.get(sof);
    while (entry !== undefined && entry.crc !== crc) entry = entry.sharing;
    this.lastFound = entry;
    return entry?.instance;
  }

  /** Forgets all but the latest `keep` transmissions of an instance. */
  forget(instance: Instance, keep: number): void {
    this.lastFound = undefined;
    while (instance.sofs.length > keep) {
      const sof = instance.sofs.shift() as number;
      let needed = false;
      for (let entry = this.bySof.get(sof); entry !== undefined; entry = entry.sharing) {
        if (entry.instance === instance) entry.next = undefined;
        else needed ||= entry.instance.sofs.includes(sof);
      }
      if (!needed) this.bySof.delete(sof);
    }
  }
}
