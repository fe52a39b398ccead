import { load } from '../../run/input/load.js';
import { scratch } from './harness.js';

/** A file's bus, its messages by name with their sender and the keys that they have, and its warnings as one text. */
export function readDatabase(path, options = {}) {
  const { document, warnings } = load(path, { purpose: 'analysis', ...options }).scenario;
  const listed = Object.entries(document.nodes).flatMap(([sender, { messages = [] }]) =>
    messages.map(({ name, ...keys }) => [name, JSON.parse(JSON.stringify({ sender, ...keys }))]),
  );
  const { bus, nodes } = document;
  return { bus, nodes: Object.keys(nodes), messages: Object.fromEntries(listed), warnings: warnings.join('\n') };
}

export const readArxmlText = (text, options = {}) => readDatabase(scratch()('a.arxml', text), options);

/** `tag('A/B', 1)` is `<A><B>1</B></A>`. With undefined for content it is nothing. */
export function tag(path, ...content) {
  if (content.length > 0 && content.every((part) => part === undefined)) return '';
  return path.split('/').reduceRight((inner, name) => `<${name}>${inner}</${name}>\n`, content.flat().join(''));
}

export const named = (kind, name, ...content) => tag(kind, tag('SHORT-NAME', name), ...content);
export const inPackage = (name, ...elements) => named('AR-PACKAGE', name, tag('ELEMENTS', ...elements));

export const autosar = (...packages) =>
  `<?xml version="1.0"?>\n<AUTOSAR xmlns="http://autosar.org/schema/r4.0">${tag('AR-PACKAGES', ...packages)}</AUTOSAR>`;

/** All in the package P. */
export const system = (...elements) => autosar(inPackage('P', ...elements));

export function cluster(name, triggerings, { kind = 'CAN-CLUSTER', rates = tag('BAUDRATE', 500000), more = '' } = {}) {
  const channel = named('CAN-PHYSICAL-CHANNEL', 'Ch', tag('FRAME-TRIGGERINGS', triggerings), more);
  return named(kind, name, tag(`${kind}-VARIANTS/${kind}-CONDITIONAL`, rates, tag('PHYSICAL-CHANNELS', channel)));
}

export const triggering = (name, id, ...more) =>
  named('CAN-FRAME-TRIGGERING', `${name}_${id}`, tag('FRAME-REF', `/P/${name}`), ...more, tag('IDENTIFIER', id));

export function frame(name, bytes, ...pdus) {
  const mappings = pdus.map((pdu) => named('PDU-TO-FRAME-MAPPING', pdu, tag('PDU-REF', `/P/${pdu}`)));
  return named('CAN-FRAME', name, tag('FRAME-LENGTH', bytes), tag('PDU-TO-FRAME-MAPPINGS', mappings));
}

export const cyclic = (period, offset?) =>
  tag('CYCLIC-TIMING', tag('TIME-OFFSET/VALUE', offset), tag('TIME-PERIOD/VALUE', period));

export const onEvents = (repetitions = 0, period?) =>
  tag('EVENT-CONTROLLED-TIMING', tag('NUMBER-OF-REPETITIONS', repetitions), tag('REPETITION-PERIOD/VALUE', period));

export function signalPdu(name, whenTrue, { whenFalse = undefined, delay = undefined, more = '' } = {}) {
  const modes = [tag('TRANSMISSION-MODE-FALSE-TIMING', whenFalse), tag('TRANSMISSION-MODE-TRUE-TIMING', whenTrue)];
  const timing = [tag('MINIMUM-DELAY', delay), tag('TRANSMISSION-MODE-DECLARATION', modes)];
  return named('I-SIGNAL-I-PDU', name, tag('LENGTH', 4), more, tag('I-PDU-TIMING-SPECIFICATIONS/I-PDU-TIMING', timing));
}

export const cyclicFrame = (name, period, bytes = 8) =>
  frame(name, bytes, `${name}Pdu`) + signalPdu(`${name}Pdu`, cyclic(period));

/** Its connector C has the frame ports `out` and `in`, and the PDU port `pduOut`. */
export function ecu(name, ...more) {
  const port = (kind, port, direction) => named(kind, port, tag('COMMUNICATION-DIRECTION', direction));
  const ports = [port('FRAME-PORT', 'out', 'OUT'), port('FRAME-PORT', 'in', 'IN'), port('I-PDU-PORT', 'pduOut', 'OUT')];
  const connector = named('CAN-COMMUNICATION-CONNECTOR', 'C', tag('ECU-COMM-PORT-INSTANCES', ports));
  return named('ECU-INSTANCE', name, ...more, tag('CONNECTORS', connector));
}

export const ports = (...paths) =>
  tag(
    'FRAME-PORT-REFS',
    paths.map((path) => tag('FRAME-PORT-REF', `/P/${path.replace('.', '/C/')}`)),
  );

export const pduTriggering = (pdu, ...more) => named('PDU-TRIGGERING', pdu, ...more, tag('I-PDU-REF', `/P/${pdu}`));

export const kcd = (buses) =>
  `<NetworkDefinition xmlns="http://kayak.2codeornot2code.org/1.0"><Node id="1" name="A"/><Node id="2" name="B"/>\n${buses}</NetworkDefinition>`;
