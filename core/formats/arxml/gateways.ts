import type { Mapping } from '../database.js';
import type { XmlElement } from '../xml-tree.js';
import type { FrameParts } from './frames.js';
import type { Model } from './model.js';
import { nameOf } from './values.js';

/** The frame that a triggering names, and whether it names the whole of it. */
interface Carrier {
  readonly message: FrameParts['message'];
  readonly isWhole: boolean;
}

const MAPPINGS = [
  ['FRAME-MAPPING', 'SOURCE-FRAME-REF', 'TARGET-FRAME-REF'],
  ['I-PDU-MAPPING', 'SOURCE-I-PDU-REF', 'TARGET-I-PDU-REF'],
];

/** What the GATEWAY elements pass on to the CAN channels that have been added. */
export class Gateways {
  /** By frame triggering or PDU triggering. */
  private readonly carriers = new Map<XmlElement | undefined, Carrier[]>();

  constructor(private readonly model: Model) {}

  addChannel(channel: XmlElement, frames: readonly FrameParts[]): void {
    const byPdu = new Map<XmlElement | undefined, Carrier[]>();
    for (const { message, triggerings, pdus, solePdu } of frames) {
      for (const triggering of triggerings) this.carriers.set(triggering, [{ message, isWhole: true }]);
      for (const pdu of pdus) byPdu.set(pdu, [...(byPdu.get(pdu) ?? []), { message, isWhole: pdu === solePdu }]);
    }
    for (const triggering of channel.all('PDU-TRIGGERING'))
      this.carriers.set(triggering, byPdu.get(this.model.target(triggering.child('I-PDU-REF'))) ?? []);
  }

  mappings(): Mapping[] {
    const at = (mapping: XmlElement, tag: string) => this.carriers.get(this.model.target(mapping.all(tag)[0])) ?? [];
    return this.model.ofKind('GATEWAY').flatMap((element) =>
      MAPPINGS.flatMap(([kind, sourceTag, targetTag]) =>
        element.all(kind).flatMap((mapping) => {
          const [sources, targets] = [at(mapping, sourceTag), at(mapping, targetTag)];
          const isPlain = [sources, targets].every((end) => end.length === 1 && end[0].isWhole);
          const common = {
            gateway: ecuOf(element),
            line: mapping.line,
            source: isPlain ? sources[0].message : undefined,
          };
          return targets.map(({ message }) => ({ ...common, target: message }));
        }),
      ),
    );
  }

  ofSignals(): string[] {
    return this.model
      .ofKind('GATEWAY')
      .filter((element) => element.all('I-SIGNAL-MAPPING').length > 0)
      .map(ecuOf);
  }
}

const ecuOf = (gateway: XmlElement) => gateway.child('ECU-REF')?.text.split('/').pop() || nameOf(gateway);
