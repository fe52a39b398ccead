import type { XmlElement } from '../xml-tree.js';
import { enclosing, type Model } from './model.js';
import type { NetworkManagement } from './network-management.js';
import { isTrue, wordOf } from './values.js';

/** An ECU that sends or receives something. */
interface Party {
  readonly ecu: XmlElement;
  readonly sends: boolean;
}

/** The parties to each PDU, by the I-PDU groups of the ECUs. A group does not say on which bus. */
export type GroupParties = ReadonlyMap<XmlElement, readonly Party[]>;

const directionOf = (element: XmlElement) => wordOf(element.child('COMMUNICATION-DIRECTION'));

function addParty(parties: Map<XmlElement, Party[]>, pdu: XmlElement, party: Party): void {
  if (parties.get(pdu)?.push(party) === undefined) parties.set(pdu, [party]);
}

export function groupParties(model: Model): GroupParties {
  const parties = new Map<XmlElement, Party[]>();
  for (const ecu of model.ofKind('ECU-INSTANCE')) {
    const groups = new Set(model.targets(ecu, 'ASSOCIATED-COM-I-PDU-GROUP-REF'));
    for (const group of groups) {
      for (const inner of model.targets(group, 'CONTAINED-I-SIGNAL-I-PDU-GROUP-REF')) groups.add(inner);
      for (const pdu of [...model.targets(group, 'I-SIGNAL-I-PDU-REF'), ...model.targets(group, 'NM-PDU-REF')])
        addParty(parties, pdu, { ecu, sends: directionOf(group) === 'OUT' });
    }
  }
  return parties;
}

/** The ECUs of one physical channel. */
export class Ecus {
  /** Those that the channel lists, and those found at the frames that `sendersOf` was asked about. */
  readonly all = new Set<XmlElement>();
  private readonly connectors = new Map<XmlElement, XmlElement>();
  private readonly atPduPorts = new Map<XmlElement, Party[]>();

  constructor(
    private readonly model: Model,
    channel: XmlElement,
    private readonly inGroups: GroupParties,
    private readonly management: NetworkManagement,
  ) {
    for (const connector of model.targets(channel, 'COMMUNICATION-CONNECTOR-REF')) {
      const ecu = enclosing(connector, 'ECU-INSTANCE');
      if (ecu === undefined) continue;
      this.connectors.set(ecu, connector);
      this.all.add(ecu);
    }
    for (const triggering of channel.all('PDU-TRIGGERING')) {
      const pdu = model.target(triggering.child('I-PDU-REF'));
      if (pdu === undefined) continue;
      for (const party of this.atPorts(triggering, 'I-PDU-PORT-REF')) addParty(this.atPduPorts, pdu, party);
    }
  }

  /** By the most direct evidence that the file has. `pdus` are the frame's, outermost first. */
  sendersOf(triggerings: readonly XmlElement[], pdus: readonly XmlElement[]): XmlElement[] {
    const isConnected = ({ ecu }: Party) => this.connectors.size === 0 || this.connectors.has(ecu);
    const evidence = [
      triggerings.flatMap((triggering) => this.atPorts(triggering, 'FRAME-PORT-REF')),
      ...pdus.map((pdu) => this.atPduPorts.get(pdu) ?? []),
      pdus.flatMap((pdu) => this.management.sendersOf(pdu).map((ecu) => ({ ecu, sends: true }))),
      pdus.flatMap((pdu) => this.inGroups.get(pdu) ?? []).filter(isConnected),
    ];
    // A gateway that receives a PDU here may send it on another bus.
    const receivers = new Set<XmlElement>();
    for (const parties of evidence) {
      for (const { ecu } of parties) this.all.add(ecu);
      const senders = parties.filter(({ ecu, sends }) => sends && !receivers.has(ecu));
      if (senders.length > 0) return [...new Set(senders.map(({ ecu }) => ecu))];
      for (const { ecu } of parties) receivers.add(ecu);
    }
    return [];
  }

  /** Whether its CAN FD frames switch the bit rate. They do unless the file says otherwise. */
  switchesBitRate(ecu: XmlElement): boolean {
    const controller = this.model.target(this.connectors.get(ecu)?.child('COMM-CONTROLLER-REF'));
    const controllers = controller ? [controller] : ecu.children.filter(({ tag }) => tag === 'COMM-CONTROLLERS');
    return controllers.flatMap((each) => each.all('TX-BIT-RATE-SWITCH')).every(isTrue);
  }

  private atPorts(triggering: XmlElement, tag: string): Party[] {
    return this.model.targets(triggering, tag).flatMap((port) => {
      const ecu = enclosing(port, 'ECU-INSTANCE');
      return ecu === undefined ? [] : { ecu, sends: directionOf(port) === 'OUT' };
    });
  }
}
