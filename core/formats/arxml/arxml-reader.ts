import { listNames, plural } from '../../units.js';
import { CUT_SHORT, type Database, type DatabaseBus } from '../database.js';
import { readingDatabase } from '../database-reader.js';
import type { Format, ReadOptions } from '../format.js';
import type { InputFile } from '../input-file.js';
import { busesOfClusters } from './clusters.js';
import { EcuConfiguration } from './ecu-configuration.js';
import { Gateways } from './gateways.js';
import { CAN_CLUSTERS, Model } from './model.js';
import { autosarRelease } from './release.js';
import { nameOf, wordOf } from './values.js';

const REMEDY =
  'Give a system description or an ECU extract, with a CAN-CLUSTER and its frames. ' +
  'If it is spread over several files, join them: "cat *.arxml > ../all.arxml".';
const EXTRACT =
  'this is an extract, which has only the frames that its ECUs send or receive; the rest of the bus is left out, ' +
  'so the real load and response times may be higher';

export const ARXML: Format = {
  endings: ['.arxml'],
  hasChannels: true,
  recognises: ({ text }) => (autosarRelease(text) ?? 0) >= 4,
  read: readingDatabase(readArxml, REMEDY),
};

const hasMessages = ({ messages }: DatabaseBus) => messages.length > 0;

export function readArxml(file: InputFile, { encoding }: ReadOptions): Database {
  const model = new Model(file, encoding);
  const gateways = new Gateways(model);
  const described = busesOfClusters(model, gateways);
  const configured = described.some(hasMessages) ? [] : new EcuConfiguration(model).buses();
  const buses = configured.length > 0 ? configured : described;
  const warnings = model.isWhole ? [] : [CUT_SHORT];
  if (configured.length > 0 || isExtract(model, buses)) warnings.push(EXTRACT);
  const others = model.elements.filter(({ tag }) => tag.endsWith('-CLUSTER') && !CAN_CLUSTERS.includes(tag));
  if (others.length > 0) {
    const names = others.map((cluster) => `${nameOf(cluster)} (${cluster.tag})`);
    warnings.push(`left out ${plural(others.length, 'cluster')} of another kind than CAN: ${listNames(names)}`);
  }
  return { buses, mappings: gateways.mappings(), signalGateways: gateways.ofSignals(), warnings };
}

/** Not every tool marks an extract. One ECU, with frames that it does not send, gives it away. */
function isExtract(model: Model, buses: readonly DatabaseBus[]): boolean {
  if (!buses.some(hasMessages)) return false;
  const categories = model.ofKind('SYSTEM').map((system) => wordOf(system.child('CATEGORY')) ?? '');
  if (categories.length > 0 && categories.every((category) => /EXTRACT|^ECU-/.test(category))) return true;
  const receives = buses.some(({ messages }) => messages.some(({ senders }) => senders.length === 0));
  return receives && model.ofKind('ECU-INSTANCE').length === 1;
}
