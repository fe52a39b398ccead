import { extname } from 'node:path';
import { InputError } from '../../core/input-error.js';
import { hasNamedBuses, type Network } from '../../core/model/network.js';
import { requireCan } from '../../core/model/require-can.js';
import type { BusSpec } from '../../core/model/scenario.js';
import type { OutputFile } from '../output/output-file.js';
import { candump } from './candump.js';
import { type FrameEncoding, FrameTrace } from './frame-trace.js';
import { PCAP } from './pcap.js';
import { pcapng } from './pcapng.js';
import type { Trace } from './trace.js';
import { VcdTrace } from './vcd-trace.js';

type Format = (file: OutputFile, network: Network) => Trace;

function ofFrames(encodingFor: (buses: readonly BusSpec[], network: Network) => FrameEncoding): Format {
  return (file, network) => {
    const buses = network.buses.map(({ bus }) => bus);
    return new FrameTrace(file, buses, encodingFor(buses, network));
  };
}

const FORMATS = new Map<string, Format>([
  // Wireshark and tcpdump go by a file's content, whatever its ending.
  ['.pcap', ofFrames((buses, network) => (hasNamedBuses(network) ? pcapng(buses) : PCAP))],
  ['.pcapng', ofFrames(pcapng)],
  ['.log', ofFrames(candump)],
  ['.vcd', (file, { buses }) => new VcdTrace(file, buses)],
]);

export const holdsFrames = (path: string) => !/\.vcd$/i.test(path);

export function traceFormatOf(path: string, network: Network): (file: OutputFile) => Trace {
  const create = FORMATS.get(extname(path).toLowerCase());
  if (create === undefined) {
    throw new InputError(
      `--trace ${path}`,
      'the ending names no trace format',
      `Use one of: ${[...FORMATS.keys()].join(', ')}.`,
    );
  }
  if (holdsFrames(path)) for (const scenario of network.buses) requireCan(scenario, `--trace ${path}`);
  return (file) => create(file, network);
}
