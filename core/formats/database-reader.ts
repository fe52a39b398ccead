import { InputError } from '../input-error.js';
import type { BusSet } from '../scenario/document/bus-set.js';
import { type Source, Warnings } from '../scenario/source.js';
import { listNames } from '../units.js';
import { ALL_CHANNELS, checkBusCount, chooseChannel } from './channels.js';
import { addBus, type Database, type DatabaseBus } from './database.js';
import { routesOf, warnOfForwarded } from './database-routes.js';
import { type Format, parsedOnce, type ReadOptions } from './format.js';
import type { InputFile } from './input-file.js';
import { MessageSet } from './message-set.js';

function noMessages(file: string, warnings: readonly string[], remedy: string): InputError {
  const causes = warnings.filter((warning) => warning.includes('left out')).slice(0, 3);
  return new InputError(file, 'no CAN messages were found', [...causes, remedy].join('\n  '));
}

function sourceOf(set: MessageSet, bus: DatabaseBus, { bitrate, bitrates }: ReadOptions): Source {
  const fallback = (bitrates?.get(bus.name) ?? bitrate) === undefined ? bus.defaultBitrate : undefined;
  if (fallback) set.warnings.add(undefined, fallback.warning);
  return set.toSource({ bus: { bitrate: bus.bitrate ?? fallback?.bitrate, dataBitrate: bus.dataBitrate } });
}

function oneBus(database: Database, file: string, options: ReadOptions, remedy: string): Source {
  const set = new MessageSet(file);
  for (const warning of database.warnings) set.warnings.add(undefined, warning);
  const counts = new Map(database.buses.map(({ name, messages }) => [name, messages.length]));
  const chosen = chooseChannel(counts, options, 'message', file, set.warnings);
  const bus = database.buses.find(({ name }) => name === chosen);
  const documents = bus && addBus(set, bus);
  if (bus === undefined || !documents?.size) throw noMessages(file, set.warnings.all, remedy);
  for (const node of bus.unnamed ?? []) set.invent(node);
  warnOfForwarded(database, documents, set.warnings);
  return sourceOf(set, bus, options);
}

function allBuses(database: Database, file: string, options: ReadOptions, remedy: string): BusSet {
  const warnings = new Warnings(file);
  for (const warning of database.warnings) warnings.add(undefined, warning);
  const read = database.buses.map((bus) => {
    const set = new MessageSet(file);
    return { bus, set, documents: addBus(set, bus) };
  });
  const [used, unused] = [read.filter(({ set }) => set.size > 0), read.filter(({ set }) => set.size === 0)];
  if (used.length === 0)
    throw noMessages(file, [...warnings.all, ...read.flatMap(({ set }) => set.warnings.all)], remedy);
  checkBusCount(used.length, file);
  const empty = unused.filter(({ bus }) => bus.messages.length === 0).map(({ bus }) => bus.name);
  // With one bus, nobody looks for the others in the result.
  if (empty.length > 0 && used.length > 1)
    warnings.add(undefined, `a bus without messages is not loaded: ${listNames(empty)}`);
  const ofUnused = unused.flatMap(({ bus, set }) => set.warnings.all.map((warning) => `bus ${bus.name}: ${warning}`));
  const routes = routesOf(database, used, file, warnings);
  return {
    buses: used.map(({ bus, set }) => ({ name: bus.name, source: sourceOf(set, bus, options) })),
    routes,
    warnings: [...warnings.all, ...ofUnused],
  };
}

/** The `read` of a format that describes several buses. `remedy` is for a file without any messages. */
export function readingDatabase(
  parse: (file: InputFile, options: ReadOptions) => Database,
  remedy: string,
): Format['read'] {
  return (file, options) => {
    const database = parsedOnce(file, options, () => parse(file, options));
    const isWhole = options.channel === undefined ? options.takesBuses : options.channel === ALL_CHANNELS;
    return (isWhole ? allBuses : oneBus)(database, file.name, options, remedy);
  };
}
