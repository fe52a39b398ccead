import type { Period } from '../../busd/observe/observer.js';
import type { ProfibusCase } from '../../core/analysis/inaccessibility/profibus-inaccessibility.js';
import { type LineParameters, timeOutSlots, timingOf } from '../../core/profibus/parameters.js';
import { POLL_BITS, TOKEN_BITS } from '../../core/profibus/telegram.js';
import type { FaultDocument, NodeDocument, ScenarioDocument } from '../../core/scenario/schema/schema.js';
import { durationText } from '../../core/units.js';
import { TimeBase } from '../../core/wire/time-base.js';
import { type Measurement, runTrial } from './trial.js';

interface Provocation {
  /** The addresses of the ring before the fault. */
  readonly ring: number[];
  readonly joining?: number[];
  readonly failing?: number[];
  /** The last master sends a broadcast, and dies as it ends. */
  readonly losesToken?: boolean;
}

const from = (first: number, count: number) => Array.from({ length: count }, (_, i) => first + i);
const nameOf = (address: number) => `m${address}`;

/** The paper's worst case of each scenario. */
function provocations({ highestAddress }: LineParameters, stations: number): Record<ProfibusCase, Provocation> {
  const ring = from(0, stations);
  const groups = Math.floor(stations / 3);
  return {
    join: { ring: from(0, stations - 1), joining: [Math.max(stations - 1, highestAddress - 3)] },
    'multiple-joins': { ring: [0, 1], joining: from(Math.max(2, highestAddress - stations + 1), stations - 2) },
    'token-loss': { ring: from(highestAddress - stations, stations), losesToken: true },
    'station-failure': { ring, failing: [1] },
    'multiple-failures': { ring, failing: ring.filter((address) => address % 2 === 1) },
    'group-failure': { ring, failing: from(1, Math.floor(stations / 2)) },
    'multiple-groups': { ring, failing: ring.filter((address) => address % 3 > 0 && address < 3 * groups) },
  };
}

/** Lets the ring form and finish its first sweep, strikes, and lists what is lost until the lists agree again. */
async function provoke(
  line: LineParameters,
  { ring, joining = [], failing = [], losesToken }: Provocation,
): Promise<{ document: ScenarioDocument; lost: Period[] }> {
  const { slotTimeBits, requestBits } = timingOf(line);
  const time = (bits: number) => durationText(Math.floor((bits * 1e9) / line.bitrate));
  const count = ring.length + joining.length;
  const visitBits = count * (TOKEN_BITS + requestBits) + (line.retries + 3) * Math.ceil(POLL_BITS + slotTimeBits);
  const silenceBits = Math.ceil(timeOutSlots(line.highestAddress) * slotTimeBits);
  // Longer than any sweep. As the pause between sweeps, it keeps the polls out of the failure scenarios.
  const settleBits = silenceBits + (2 * line.highestAddress + 4 * count) * visitBits;
  const documentOf = (faults: FaultDocument[], bits: number, last: NodeDocument = {}): ScenarioDocument => ({
    version: 1,
    bus: {
      ...{
        protocol: 'profibus',
        bitrate: line.bitrate,
        stationDelay: durationText(line.stationDelayNs),
        cableLength: line.cableMetres,
      },
      ...{ highestAddress: line.highestAddress, retries: line.retries, targetRotation: time(settleBits), gapFactor: 1 },
    },
    duration: time(bits),
    nodes: Object.fromEntries(
      [...ring, ...joining].map((address) => [nameOf(address), { address, ...(address === ring.at(-1) ? last : {}) }]),
    ),
    faults,
    expect: ['ring'],
  });
  const joins = (slot: number) => joining.map((address) => ({ kind: 'join', node: nameOf(address), slot }));

  const calm = await runTrial(documentOf(joins(2 * settleBits), settleBits));
  const slot = (calm.periods.at(-1)?.endTick ?? 0) + 2 * visitBits;
  const faults: FaultDocument[] = [
    ...joins(slot),
    ...(failing.length > 0
      ? [
          {
            kind: 'crash',
            nodes: failing.map(nameOf),
            slot: slot + (await untilFirstStation(documentOf([], slot + 2 * visitBits), slot)),
          },
        ]
      : []),
    ...(losesToken ? [{ kind: 'crash', node: nameOf(ring[ring.length - 1]), at: time(slot), token: true }] : []),
  ];
  const finalRequest = losesToken ? { messages: [{ name: 'FinalRequest', priority: 'high', at: time(slot - 1) }] } : {};
  const afterBits =
    joining.length > 0 ? 2 * settleBits : silenceBits + 4 * count * (POLL_BITS + slotTimeBits) + 4 * visitBits;
  const { document, periods, agreedSinceUs } = await runTrial(documentOf(faults, slot + afterBits, finalRequest));
  const base = new TimeBase(line);
  const lost = periods.filter(({ startTick }) => startTick >= slot && base.toUs(startTick) <= agreedSinceUs);
  return { document, lost };
}

/** Slots from `slot` until station 0, which never fails, has the token: so that none of the failing ones has it. */
async function untilFirstStation(document: ScenarioDocument, slot: number): Promise<number> {
  let found: number | undefined;
  await runTrial(document, {
    onTelegram(telegram, tick) {
      if (tick >= slot && telegram !== 'garbled' && telegram.kind === 'token' && telegram.to === 0)
        found ??= tick - slot;
    },
  });
  return found ?? 0;
}

export async function measureProfibus(line: LineParameters, stations: number): Promise<Map<string, Measurement>> {
  const measurements = new Map<string, Measurement>();
  for (const [key, provocation] of Object.entries(provocations(line, stations))) {
    const { document, lost } = await provoke(line, provocation);
    const sumOf = (periods: readonly Period[]): Measurement => {
      const bits = periods.reduce((sum, { startTick, endTick }) => sum + endTick - startTick, 0);
      const us = Math.round((bits * 1e9) / line.bitrate) / 1000;
      return { minUs: us, maxUs: us, runs: 1, worst: document };
    };
    // The paper's token loss ends with the claim.
    measurements.set(key, sumOf(provocation.losesToken ? lost.filter(({ cause }) => cause === 'token-loss') : lost));
    if (provocation.losesToken) measurements.set('token-loss-and-failure', sumOf(lost));
  }
  return measurements;
}
