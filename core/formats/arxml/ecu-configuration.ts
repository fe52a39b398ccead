import { parseBitrate } from '../../units.js';
import type { DatabaseBus, DatabaseMessage } from '../database.js';
import type { XmlElement } from '../xml-tree.js';
import { RANGE } from './frames.js';
import type { Model } from './model.js';
import { managementTiming } from './network-management.js';
import { sumOf, type Timing, timingOfModes, type TransmissionMode } from './timing.js';
import { isTrue, nameOf, numberOf, timeOf, wordOf } from './values.js';

/** A configuration does not name its ECU. */
const ECU = 'ecu';
const UNTIMED: Timing = {
  notes: ["received, forwarded or sent on demand, so this ECU's configuration has no timing; the traffic is left out"],
};
/** From a PDU of CanIf to its CanController. Vendors and releases skip some of the steps. */
// prettier-ignore
const TO_CONTROLLER = [
  'CanIfTxPduBufferRef', 'CanIfBufferHthRef', 'CanIfTxPduHthIdRef', 'CanIfHthCanCtrlIdRef',
  'CanIfRxPduHrhIdRef', 'CanIfHrhCanCtrlIdRef', 'CanIfCtrlCanCtrlRef',
];

/** The last part of a definition's path is the standard's name. What comes before is the vendor's. */
const kindOf = (element: XmlElement) => element.child('DEFINITION-REF')?.text.split('/').pop();

function parameter(container: XmlElement | undefined, name: string): XmlElement | undefined {
  const values = ['PARAMETER-VALUES', 'REFERENCE-VALUES'].flatMap((tag) => container?.child(tag)?.children ?? []);
  const value = values.find((each) => kindOf(each) === name);
  return value?.child('VALUE') ?? value?.child('VALUE-REF');
}

function containersIn(element: XmlElement | undefined, kind: string): XmlElement[] {
  const containers = element?.all('ECUC-CONTAINER-VALUE') ?? [];
  return containers.flatMap((container) => (kindOf(container) === kind ? container : containersIn(container, kind)));
}

/** The buses as one ECU's basic software is configured for them: a bus for each CAN controller. */
export class EcuConfiguration {
  /** The ComIPdu or CanNmChannelConfig that has a PDU, by the PDU's path. */
  private readonly owners = new Map<string, XmlElement>();
  /** For each destination of the PDU router, its sources. */
  private readonly sources = new Map<string, string[]>();

  constructor(private readonly model: Model) {
    for (const pdu of this.containers('ComIPdu')) this.own(parameter(pdu, 'ComPduIdRef'), pdu);
    for (const channel of this.containers('CanNmChannelConfig'))
      for (const kind of ['CanNmTxPdu', 'CanNmRxPdu'])
        for (const pdu of containersIn(channel, kind)) this.own(parameter(pdu, `${kind}Ref`), channel);
    for (const route of this.containers('PduRRoutingPath')) {
      const [sources, destinations] = ['PduRSrcPdu', 'PduRDestPdu'].map((kind) =>
        [...containersIn(route, kind), model.target(parameter(route, `${kind}RRef`))]
          .flatMap((end) => parameter(end, `${kind}Ref`) ?? [])
          .map((reference) => model.pathIn(reference)),
      );
      for (const path of destinations) this.sources.set(path, [...(this.sources.get(path) ?? []), ...sources]);
    }
  }

  buses(): DatabaseBus[] {
    const controllers = this.containers('CanController');
    const messages = new Map<XmlElement | undefined, DatabaseMessage[]>();
    for (const direction of ['Tx', 'Rx'] as const) {
      for (const pdu of this.containers(`CanIf${direction}PduCfg`)) {
        const controller = controllers.length === 1 ? controllers[0] : this.controllerOf(pdu);
        const message = this.messageOf(pdu, direction, this.baudrateOf(controller));
        if (messages.get(controller)?.push(message) === undefined) messages.set(controller, [message]);
      }
    }
    return [...messages].map(([controller, own]) => {
      const baudrate = this.baudrateOf(controller);
      const [fast] = containersIn(baudrate, 'CanControllerFdBaudrateConfig');
      return {
        name: controller === undefined ? 'CAN' : nameOf(controller),
        bitrate: rateOf(parameter(baudrate, 'CanControllerBaudRate')),
        dataBitrate: rateOf(parameter(fast, 'CanControllerFdBaudRate')),
        nodes: [ECU],
        unnamed: [ECU],
        messages: own,
        warnings: controller ? [] : ['the file does not say which controller these frames use; taken to be one bus'],
      };
    });
  }

  private containers(kind: string): XmlElement[] {
    return this.model.ofKind('ECUC-MODULE-CONFIGURATION-VALUES').flatMap((module) => containersIn(module, kind));
  }

  private own(reference: XmlElement | undefined, owner: XmlElement): void {
    if (reference !== undefined) this.owners.set(this.model.pathIn(reference), owner);
  }

  private controllerOf(pdu: XmlElement): XmlElement | undefined {
    const end = TO_CONTROLLER.reduce((from, step) => this.model.target(parameter(from, step)) ?? from, pdu);
    return ['CanController', 'CanIfCtrlCfg'].includes(kindOf(end) ?? '') ? end : undefined;
  }

  private baudrateOf(controller: XmlElement | undefined): XmlElement | undefined {
    const chosen = this.model.target(parameter(controller, 'CanControllerDefaultBaudrate'));
    return chosen ?? containersIn(controller, 'CanControllerBaudrateConfig')[0];
  }

  private messageOf(pdu: XmlElement, direction: 'Tx' | 'Rx', baudrate: XmlElement | undefined): DatabaseMessage {
    const own = (name: string) => parameter(pdu, `CanIf${direction}Pdu${name}`);
    const reference = own('Ref');
    const paths = new Set(reference && [this.model.pathIn(reference)]);
    for (const path of paths) for (const source of this.sources.get(path) ?? []) paths.add(source);
    const owners = [...paths].flatMap((path) => this.owners.get(path) ?? []);
    const timing = owners.length === 0 ? UNTIMED : sumOf(owners.map((owner) => timingOf(owner, direction)));
    const [range] = containersIn(pdu, 'CanIfRxPduCanIdRange');
    const id = numberOf(own('CanId'));
    const type = wordOf(own('CanIdType')) ?? '';
    const length = parameter(this.model.target(reference), 'PduLength') ?? own('Dlc') ?? own('DataLength');
    const [fast] = containersIn(baudrate, 'CanControllerFdBaudrateConfig');
    const switches = parameter(fast, 'CanControllerTxBitRateSwitch');
    return {
      ...timing,
      name: nameOf(owners.length === 1 && kindOf(owners[0]) === 'ComIPdu' ? owners[0] : pdu),
      line: pdu.line,
      id: id ?? numberOf(parameter(range, 'CanIfRxPduCanIdRangeLowerCanId')) ?? NaN,
      lastId: id === undefined ? numberOf(parameter(range, 'CanIfRxPduCanIdRangeUpperCanId')) : undefined,
      extended: type.startsWith('EXTENDED'),
      fd: /^(STANDARD|EXTENDED)-FD/.test(type),
      brs: switches === undefined || isTrue(switches),
      bytes: numberOf(length) ?? NaN,
      senders: direction === 'Tx' ? [ECU] : [],
      notes: [...(range ? [RANGE] : []), ...timing.notes],
    };
  }
}

function rateOf(kilobits: XmlElement | undefined): number | undefined {
  return parseBitrate(String(Math.round(1000 * (numberOf(kilobits) ?? 0))));
}

function timingOf(owner: XmlElement, direction: 'Tx' | 'Rx'): Timing {
  const time = (name: string) => timeOf(parameter(owner, name));
  if (kindOf(owner) === 'CanNmChannelConfig') {
    return managementTiming(time('CanNmMsgCycleTime'), direction === 'Tx' ? time('CanNmMsgCycleOffset') : undefined, [
      numberOf(parameter(owner, 'CanNmImmediateNmTransmissions')) ? time('CanNmImmediateNmCycleTime') : undefined,
      isTrue(parameter(owner, 'CanNmBusLoadReductionActive')) ? time('CanNmMsgReducedTime') : undefined,
    ]);
  }
  const [sent] = containersIn(owner, 'ComTxIPdu');
  if (sent === undefined) return UNTIMED;
  const modes = ['ComTxModeTrue', 'ComTxModeFalse']
    .flatMap((kind) => containersIn(sent, kind))
    .flatMap((truth) => containersIn(truth, 'ComTxMode'));
  return timingOfModes(modes.map(modeOf), timeOf(parameter(sent, 'ComMinimumDelayTime')));
}

function modeOf(mode: XmlElement): TransmissionMode {
  const kind = wordOf(parameter(mode, 'ComTxModeMode'));
  const [isCyclic, hasEvents] = [kind !== 'DIRECT' && kind !== 'NONE', kind === 'DIRECT' || kind === 'MIXED'];
  const repeats = hasEvents && numberOf(parameter(mode, 'ComTxModeNumberOfRepetitions'));
  return {
    periodNs: isCyclic ? timeOf(parameter(mode, 'ComTxModeTimePeriod')) : undefined,
    offsetNs: timeOf(parameter(mode, 'ComTxModeTimeOffset')),
    hasEvents,
    repetitionNs: repeats ? timeOf(parameter(mode, 'ComTxModeRepetitionPeriod')) : undefined,
  };
}
