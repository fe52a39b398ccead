import { dlcForBytes, FD_LENGTHS, MAX_BASE_ID, MAX_EXTENDED_ID } from '../../can/frame.js';
import { InputError } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import { durationText, parseBitrate, plural } from '../../units.js';
import type { Format } from '../format.js';
import { readingText } from '../text.js';
import { MessageSet } from '../message-set.js';
import type { MessageDocument } from '../../scenario/schema/schema.js';
import { isName } from '../../scenario/schema/schema-types.js';
import type { Source, Warnings } from '../../scenario/source.js';
import { Attributes, rawIdOf } from './attributes.js';
import { type Statement, StatementScanner } from './statements.js';

const NO_NODE = /^vector__xxx$/i;
const EXTENDED_FLAG = 2 ** 31;
/** Send types that repeat by themselves, such as Cyclic, FixedPeriodic and cyclicAndSpontaneous. */
const CYCLIC = /cycl|periodic/i;
/** VFrameFormat where it is a plain number. */
const FD_FORMAT = /FD|^1[45]$/i;

export const DBC: Format = {
  endings: ['.dbc'],
  recognises: ({ text }) => /^[ \t]*(BO_[ \t]+\d+[ \t]+\S+[ \t]*:|(NS_|BU_)[ \t]*:)/m.test(text),
  // A DBC's names are ASCII, and the comments that are not have no bearing on a result.
  read: readingText(readDbc, { onlyNamesMatter: true }),
};

/** Reads the part of a DBC file that bears on timing. Anything else is skipped, however it is written. */
function readDbc(text: string, file: string): Source {
  const set = new MessageSet(file);
  const attributes = new Attributes();
  const definitions: Statement[] = [];
  const extraSenders = new Map<number, string>();
  const nodeNames = ({ tokens }: Statement, from: number) =>
    tokens.slice(from).flatMap(({ text }) => (NO_NODE.test(text) || !isName(text) ? [] : [text]));

  for (const statement of new StatementScanner(text, set.warnings)) {
    const { keyword, tokens } = statement;
    if (keyword === 'BO_') definitions.push(statement);
    else if (keyword === 'BU_') for (const name of nodeNames(statement, 0)) set.addNode(name);
    else if (keyword === 'BO_TX_BU_' && tokens.length > 1)
      extraSenders.set(rawIdOf(tokens[0].text), nodeNames(statement, 1)[0]);
    else if (keyword === 'BA_' || keyword === 'BA_DEF_' || keyword === 'BA_DEF_DEF_') attributes.read(statement);
  }

  const assumedCyclic: string[] = [];
  for (const definition of definitions) {
    const message = readMessage(definition, attributes, set.warnings);
    if (message === undefined) continue;
    const rawId = rawIdOf(definition.tokens[0].text);
    set.add(definition.line, nodeNames(definition, 3)[0] ?? extraSenders.get(rawId), message);
    const sendType = attributes.get('GenMsgSendType', rawId)?.text;
    if (message.period !== undefined && sendType && !CYCLIC.test(sendType)) assumedCyclic.push(String(message.name));
  }
  if (set.size === 0) {
    const remedy =
      set.warnings.all.find((warning) => warning.includes('left out')) ??
      'A DBC file defines each on a line such as "BO_ 256 Name: 8 Sender".';
    throw new InputError(file, 'no messages were found', remedy);
  }
  if (assumedCyclic.length > 0) {
    const names = assumedCyclic.slice(0, 3).join(', ') + (assumedCyclic.length > 3 ? ', ...' : '');
    set.warnings.add(
      undefined,
      `${plural(assumedCyclic.length, 'message')} with a send type that is not cyclic, but with a cycle time, ` +
        `their own or the default (${names}): assumed to be sent periodically at that cycle time`,
    );
  }
  const rate = (name: string) => parseBitrate(attributes.get(name, 'network')?.text ?? '');
  return set.toSource({ bus: { bitrate: rate('Baudrate'), dataBitrate: rate('BaudrateCANFD') } });
}

function readMessage(
  { tokens, line }: Statement,
  attributes: Attributes,
  warnings: Warnings,
): MessageDocument | undefined {
  const [idText = '', name = '', lengthText = ''] = tokens.map(({ text }) => text);
  if (name === 'VECTOR__INDEPENDENT_SIG_MSG') return undefined;
  const warn = (text: string) => void warnings.add(line, `${name.slice(0, LIMITS.nameLength) || 'a message'} ${text}`);
  const rawId = rawIdOf(idText);
  if (Number.isNaN(rawId) || !isName(name) || !/^\d+$/.test(lengthText)) {
    return warn('is left out: expected "BO_ identifier Name: length Sender"');
  }

  const id = rawId >= EXTENDED_FLAG ? rawId - EXTENDED_FLAG : rawId;
  if (id < 0 || id > MAX_EXTENDED_ID) return warn(`is left out: identifier ${idText} has more than 29 bits`);
  if (id > MAX_BASE_ID && rawId < EXTENDED_FLAG) warn('has an identifier above 0x7FF without bit 31; read as extended');

  const length = Number(lengthText);
  if (length > 64) return warn(`is left out: no frame holds ${length} bytes`);
  const declaredFd = FD_FORMAT.test(attributes.get('VFrameFormat', rawId)?.text ?? '');
  if (length > 8 && !declaredFd) warn(`has ${length} bytes, and no VFrameFormat says CAN FD; read as CAN FD`);
  const bytes = FD_LENGTHS[dlcForBytes(length)];
  if (bytes !== length) warn(`has ${length} bytes; padded to ${bytes}, the next CAN FD length`);
  const fd = declaredFd || length > 8;

  const milliseconds = (attribute: string) => {
    const value = attributes.get(attribute, rawId);
    const ns = Math.round(Number(value?.text ?? 0) * 1e6);
    if (ns >= 0 && ns <= LIMITS.durationNs) return ns === 0 ? undefined : durationText(ns);
    return void warnings.add(value?.line, `${attribute} of ${name} is not a time in milliseconds; taken as none`);
  };
  return {
    name,
    id,
    extended: rawId > MAX_BASE_ID || undefined,
    fd: fd || undefined,
    brs: (fd && attributes.get('CANFD_BRS', rawId)?.text !== '0') || undefined,
    bytes,
    period: milliseconds('GenMsgCycleTime'),
    offset: milliseconds('GenMsgStartDelayTime'),
  };
}
