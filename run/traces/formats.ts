import { extname } from 'node:path';
import { InputError } from '../../core/input-error.js';
import { requireCan } from '../../core/model/require-can.js';
import type { Scenario } from '../../core/model/scenario.js';
import { TimeBase } from '../../core/wire/time-base.js';
import type { OutputFile } from '../output/output-file.js';
import { CandumpTrace } from './candump-trace.js';
import { PcapTrace } from './pcap-trace.js';
import type { Trace } from './trace.js';
import { VcdTrace } from './vcd-trace.js';

const FORMATS = new Map<string, (file: OutputFile, time: TimeBase, scenario: Scenario) => Trace>([
  ['.pcap', (file, time) => new PcapTrace(file, time)],
  ['.log', (file, time) => new CandumpTrace(file, time)],
  [
    '.vcd',
    (file, time, { nodes }) =>
      new VcdTrace(
        file,
        time,
        nodes.map(({ name }) => name),
      ),
  ],
]);

export function traceFormatOf(path: string, scenario: Scenario): (file: OutputFile) => Trace {
  const create = FORMATS.get(extname(path).toLowerCase());
  if (create === undefined) {
    throw new InputError(
      `--trace ${path}`,
      'the ending names no trace format',
      `Use one of: ${[...FORMATS.keys()].join(', ')}.`,
    );
  }
  if (!/\.vcd$/i.test(path)) requireCan(scenario, `--trace ${path}`);
  return (file) => create(file, new TimeBase(scenario.bus), scenario);
}
