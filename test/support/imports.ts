import { writeYaml } from '../../core/formats/yaml/yaml-writer.js';
import { loadNetwork } from '../../run/input/load.js';
import { scratch } from './harness.js';

/** Each message is [name, id, sender, period in ms, bytes]. The first is on line 3. */
export function dbcOf(nodes, messages, { bitrate = 500_000, more = [] } = {}) {
  return [
    'VERSION ""',
    `BU_: ${nodes}`,
    ...messages.map(([name, id, sender, , bytes = 8]) => `BO_ ${id} ${name}: ${bytes} ${sender}`),
    ...(bitrate ? [`BA_ "Baudrate" ${bitrate};`] : []),
    ...messages.flatMap(([, id, , periodMs]) => (periodMs ? `BA_ "GenMsgCycleTime" BO_ ${id} ${periodMs};` : [])),
    ...more,
    '',
  ].join('\n');
}

/** A network in short: the rate, the nodes and the messages of each bus, and the warnings without their folder. */
export function outline(input, options = {}) {
  const { network, inputs } = loadNetwork(input, options);
  const byBus = (pick) => Object.fromEntries(network.buses.map((scenario) => [scenario.bus.name, pick(scenario)]));
  const messages = network.buses.flatMap((scenario) => scenario.messages);
  return {
    network,
    inputs,
    rates: byBus(({ bus }) => bus.bitrate),
    nodes: byBus(({ nodes }) => nodes.map(({ name }) => name)),
    names: byBus((scenario) => scenario.messages.map(({ name }) => name)),
    messages: Object.fromEntries(messages.map((message) => [message.name, message])),
    warnings: network.warnings.join('\n').replace(/\S*bitslot-test-\w+\//g, ''),
  };
}

/** Writes files, and gives what loads the first of them. */
export function opening(files, options = {}) {
  const file = scratch();
  const [first] = Object.entries(files).map(([name, content]) => file(name, content));
  return () => outline(first, options);
}

/** The buses of a network's document, when that is written to a folder of its own and read again. */
export const rereadBuses = ({ document }) => loadNetwork(scratch()('again.yaml', writeYaml(document))).network.buses;
