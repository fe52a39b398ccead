import type { XmlElement } from '../xml-tree.js';
import { enclosing, type Model } from './model.js';
import { fastestOf, type Timing } from './timing.js';
import { isTrue, leastOf, numberOf, timeOf } from './values.js';

const AWAKE = 'network management, taken to be sent at its cycle time, as when every node keeps the bus awake';
const NO_CYCLE = 'network management, for which the file gives no cycle time; its frames are left out';

/** `fasterNs` are the gaps that a node may use instead, as when it wakes the bus. */
export function managementTiming(periodNs?: number, offsetNs?: number, fasterNs: (number | undefined)[] = []): Timing {
  if (!periodNs) return { notes: [NO_CYCLE] };
  const gapNs = leastOf(fasterNs) ?? periodNs;
  return {
    periodNs,
    offsetNs: offsetNs || undefined,
    sporadic: true,
    minGapNs: gapNs < periodNs ? gapNs : undefined,
    notes: [AWAKE],
  };
}

/** Who sends the NM PDUs of one bus, and how often. */
export class NetworkManagement {
  private readonly clusters: XmlElement[];
  private readonly sendingNodes = new Map<XmlElement, XmlElement[]>();

  constructor(
    private readonly model: Model,
    bus: XmlElement,
  ) {
    const all = model.ofKind('NM-CONFIG').flatMap((config) => config.all('CAN-NM-CLUSTER'));
    const busOf = (cluster: XmlElement) => cluster.child('COMMUNICATION-CLUSTER-REF');
    const own = all.filter((cluster) => model.target(busOf(cluster)) === bus);
    this.clusters = own.length > 0 ? own : all.filter((cluster) => busOf(cluster) === undefined);
    for (const node of this.clusters.flatMap((cluster) => cluster.all('CAN-NM-NODE')))
      for (const pdu of model.targets(node, 'TX-NM-PDU-REF'))
        this.sendingNodes.set(pdu, [...(this.sendingNodes.get(pdu) ?? []), node]);
  }

  sendersOf(pdu: XmlElement): XmlElement[] {
    return (this.sendingNodes.get(pdu) ?? []).flatMap((node) => {
      const [controller, ecu] = ['CONTROLLER-REF', 'NM-IF-ECU-REF'].map((tag) => this.model.target(node.child(tag)));
      return enclosing(controller, 'ECU-INSTANCE') ?? this.model.target(ecu?.child('ECU-INSTANCE-REF')) ?? [];
    });
  }

  /** An extract does not name the nodes whose PDUs it receives, but all on a bus share one cycle. */
  timingOf(pdu: XmlElement): Timing {
    const [node] = this.sendingNodes.get(pdu) ?? [];
    const own = enclosing(node, 'CAN-NM-CLUSTER');
    const timings = (own ? [own] : this.clusters).map((cluster) => {
      const hasImmediate = numberOf(cluster.child('NM-IMMEDIATE-NM-TRANSMISSIONS')) !== 0;
      const reduces = isTrue(cluster.child('NM-BUSLOAD-REDUCTION-ACTIVE'));
      return managementTiming(timeOf(cluster.child('NM-MSG-CYCLE-TIME')), timeOf(node?.child('NM-MSG-CYCLE-OFFSET')), [
        hasImmediate ? timeOf(cluster.child('NM-IMMEDIATE-NM-CYCLE-TIME')) : undefined,
        reduces ? timeOf(node?.child('NM-MSG-REDUCED-TIME')) : undefined,
      ]);
    });
    return timings.length > 0 ? fastestOf(timings) : managementTiming();
  }
}
