import { execFileSync } from 'node:child_process';
import { appendFileSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { round, scratchFile } from './tools.js';

const [BUSES, SIGNALS_IN_PDU] = [10, 16];

const tag = (path, ...content) =>
  path.split('/').reduceRight((inner, name) => `<${name}>${inner}</${name}>\n`, content.flat().join(''));
const named = (kind, name, ...content) => tag(kind, tag('SHORT-NAME', name), ...content);
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** One message on a bus, with the signals that make up most of a real file. */
function messageText(number) {
  const [name, bus] = [`Message_${number}`, `Bus_${number % BUSES}`];
  const signals = times(SIGNALS_IN_PDU, (i) => `${name}_Signal_${i}`);
  const triggering = named(
    'CAN-FRAME-TRIGGERING',
    name,
    tag('FRAME-REF', `/Vehicle/${name}`),
    tag('CAN-ADDRESSING-MODE', 'EXTENDED'),
    tag('IDENTIFIER', number),
  );
  const channel = named('CAN-PHYSICAL-CHANNEL', 'Channel', tag('FRAME-TRIGGERINGS', triggering));
  const mappings = signals.map((signal, i) =>
    named('I-SIGNAL-TO-I-PDU-MAPPING', signal, tag('I-SIGNAL-REF', `/Vehicle/${signal}`), tag('START-POSITION', 4 * i)),
  );
  const mode = tag('TRANSMISSION-MODE-TRUE-TIMING/CYCLIC-TIMING/TIME-PERIOD/VALUE', 1);
  const description = tag('DESC/L-2', 'What the signal means, who may rely on it, and which values are not valid.');
  return [
    named(
      'CAN-CLUSTER',
      bus,
      tag('CAN-CLUSTER-VARIANTS/CAN-CLUSTER-CONDITIONAL', tag('BAUDRATE', 1e6), tag('PHYSICAL-CHANNELS', channel)),
    ),
    named(
      'CAN-FRAME',
      name,
      tag('FRAME-LENGTH', 8),
      tag('PDU-TO-FRAME-MAPPINGS', named('PDU-TO-FRAME-MAPPING', name, tag('PDU-REF', `/Vehicle/${name}_Pdu`))),
    ),
    named(
      'I-SIGNAL-I-PDU',
      `${name}_Pdu`,
      tag('I-PDU-TIMING-SPECIFICATIONS/I-PDU-TIMING/TRANSMISSION-MODE-DECLARATION', mode),
      tag('I-SIGNAL-TO-PDU-MAPPINGS', mappings),
    ),
    ...signals.map((signal) =>
      named('I-SIGNAL', signal, tag('LENGTH', 4), tag('SYSTEM-SIGNAL-REF', `/Vehicle/${signal}_S`)),
    ),
    ...signals.map((signal) => named('SYSTEM-SIGNAL', `${signal}_S`, description)),
  ].join('');
}

function writeSystem(megabytes) {
  const path = scratchFile(`${megabytes}.arxml`);
  const whole = tag('AUTOSAR/AR-PACKAGES', named('AR-PACKAGE', 'Vehicle', tag('ELEMENTS', '*')));
  const [start, end] = whole.split('*');
  writeFileSync(path, start);
  for (let number = 0; statSync(path).size < megabytes * 1e6; number++) appendFileSync(path, messageText(number));
  appendFileSync(path, end);
  return path;
}

const LOAD = `const { loadNetwork } = await import('../../dist/run/input/load.js');
const count = loadNetwork(process.argv[1], { purpose: 'analysis' }).network.buses.flatMap((bus) => bus.messages).length;`;
const BARE_PARSE = `const parser = (await import('sax')).default.parser(true);
let count = 0;
parser.onopentag = () => count++;
for await (const piece of (await import('node:fs')).createReadStream(process.argv[1], 'utf8')) parser.write(piece);`;

/** In a process of its own, so that the peak of memory is that of this work alone. */
function measure(work, path, counted) {
  const script = `${work}\nconsole.log(JSON.stringify([count, performance.now(), process.resourceUsage()]));`;
  const cwd = fileURLToPath(new URL('.', import.meta.url));
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', script, path], { cwd });
  const [count, ms, { maxRSS, userCPUTime, systemCPUTime }] = JSON.parse(output);
  const time = `${round(ms / 1000)} s (${round((userCPUTime + systemCPUTime) / 1e6)} s of processor time)`;
  return `${time} and ${round(maxRSS / 1024)} MB, for ${count.toLocaleString('en-US')} ${counted}`;
}

export const ARXML = {
  'loading a 50 MB ARXML file'() {
    const [large, small] = [writeSystem(50), writeSystem(5)];
    const messages = `messages on ${BUSES} buses`;
    return [
      measure(LOAD, large, messages),
      `the XML parser alone: ${measure(BARE_PARSE, large, 'elements')}`,
      `a 5 MB file: ${measure(LOAD, small, messages)}`,
    ];
  },
};
