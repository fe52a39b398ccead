import type { Instance } from './instance.js';

interface Entry {
  readonly sof: number;
  readonly crc: number;
  instance: Instance;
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

  /** A transmission that is known already now carries this instance instead. */
  add(sof: number, crc: number, instance: Instance): void {
    instance.sofs.push(sof);
    if (this.newest?.sof === sof && this.newest.crc === crc) return void (this.newest.instance = instance);
    const entry = { sof, crc, instance, sharing: this.bySof.get(sof), next: undefined };
    if (this.newest !== undefined) this.newest.next = entry;
    this.bySof.set(sof, (this.newest = entry));
  }

  find(sof: number, crc: number): Instance | undefined {
    const { lastFound } = this;
    const likely = lastFound?.sof === sof ? lastFound : lastFound?.next;
    let entry = likely?.sof === sof && likely.crc === crc ? likely : this.bySof.get(sof);
    while (entry !== undefined && entry.crc !== crc) entry = entry.sharing;
    this.lastFound = entry;
    return entry?.instance;
  }

  forget(instance: Instance): void {
    for (const sof of instance.sofs.splice(0)) this.remove(sof, instance);
  }

  /** Keeps the latest transmissions of an instance, and as many from the first that a node accepted. */
  trim(instance: Instance, keep: number): void {
    const { sofs, acceptedSof } = instance;
    if (sofs.length <= 2 * keep) return;
    const older = sofs.splice(0, sofs.length - keep);
    const kept = older.filter((sof) => sof >= acceptedSof).slice(0, keep);
    sofs.unshift(...kept);
    for (const sof of older) if (!kept.includes(sof)) this.remove(sof, instance);
  }

  private remove(sof: number, instance: Instance): void {
    this.lastFound = undefined;
    let needed = false;
    for (let entry = this.bySof.get(sof); entry !== undefined; entry = entry.sharing) {
      if (entry.instance === instance) entry.next = undefined;
      else needed ||= entry.instance.sofs.includes(sof);
    }
    if (!needed) this.bySof.delete(sof);
  }
}
