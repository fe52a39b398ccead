import { Distribution, type DistributionData } from '../../busd/results/distribution.js';
import type { MessageResult } from '../../busd/results/results.js';
import type { MessageCounts } from '../../busd/results/tally.js';
import type { Network } from '../../core/model/network.js';

/** One message over some runs. It is plain data, so that threads can send it. */
export interface ResponseTotals extends Omit<MessageCounts, 'sumUs' | 'responses'> {
  /** The lowest seed that gave `maxUs`. */
  maxSeed: number;
  /** Whole, so that the order of adding does not matter. */
  sumNs: bigint;
  /** The highest of the runs' bounds; infinite if a run had none. */
  boundUs: number;
  runsAboveBound: number;
  readonly responses: DistributionData;
}

/** What `explore --seeds --json` prints for a message. */
export interface MessageOverSeeds extends Omit<
  MessageResult,
  'id' | 'extended' | 'maxDeliveryUs' | 'repeats' | 'slowest'
> {
  /** Clocks drawn from the seed give each run its own bound. This is the highest; null if any run had none. */
  boundUs: number | null;
  /** The runs in which a response was above that run's own bound. */
  runsAboveBound: number;
  /** The lowest seed whose run gives `maxResponseUs`. */
  maxResponseSeed: number | null;
}

/** The responses of each message, merged over runs. The order in which they are added makes no difference. */
export class ResponsesOverSeeds {
  readonly totals: (ResponseTotals & { readonly responses: Distribution })[];

  constructor(private readonly network: Network) {
    // prettier-ignore
    this.totals = network.buses.flatMap(({ messages }) => messages).map(() => ({
      sent: 0, repeats: 0, dropped: 0, late: 0, minUs: Infinity, maxUs: -Infinity, maxSeed: Infinity, sumNs: 0n,
      boundUs: -Infinity, runsAboveBound: 0, responses: new Distribution(),
    }));
  }

  /** Both lists have the messages of all buses, one bus after the other. */
  addRun(seed: number, messages: readonly Readonly<MessageCounts>[], boundsUs: readonly (number | null)[]): void {
    const totals = messages.map(({ sent, repeats, dropped, late, minUs, maxUs, sumUs, responses }, message) => {
      const boundUs = boundsUs[message] ?? Infinity;
      const sumNs = BigInt(Math.round(1000 * sumUs));
      const runsAboveBound = maxUs > boundUs ? 1 : 0;
      return { sent, repeats, dropped, late, minUs, maxUs, maxSeed: seed, sumNs, boundUs, runsAboveBound, responses };
    });
    this.merge(totals);
  }

  merge(others: readonly ResponseTotals[]): void {
    others.forEach((other, message) => {
      const own = this.totals[message];
      own.sent += other.sent;
      own.repeats += other.repeats;
      own.dropped += other.dropped;
      own.late += other.late;
      own.boundUs = Math.max(own.boundUs, other.boundUs);
      own.runsAboveBound += other.runsAboveBound;
      if (other.sent === 0) return;
      own.sumNs += other.sumNs;
      own.minUs = Math.min(own.minUs, other.minUs);
      if (other.maxUs > own.maxUs || (other.maxUs === own.maxUs && other.maxSeed < own.maxSeed)) {
        own.maxUs = other.maxUs;
        own.maxSeed = other.maxSeed;
      }
      own.responses.merge(other.responses);
    });
  }

  results(): Record<string, MessageOverSeeds> {
    const placed = this.network.buses.flatMap(({ bus, messages }) =>
      messages.map((one) => ({ ...one, bus: bus.name })),
    );
    const entries = placed.map(({ name, sender, deadlineNs, bus }, index) => {
      const { sent, repeats, dropped, late, minUs, maxUs, maxSeed, sumNs, boundUs, runsAboveBound, responses } =
        this.totals[index];
      const result: MessageOverSeeds = {
        sender,
        ...(bus !== undefined && { bus }),
        deadlineUs: deadlineNs === undefined ? null : deadlineNs / 1000,
        sent,
        dropped,
        deadlineMisses: late,
        minResponseUs: sent > 0 ? minUs : null,
        meanResponseUs: sent > 0 ? Math.round(Number(sumNs) / (sent - repeats)) / 1000 : null,
        maxResponseUs: sent > 0 ? maxUs : null,
        maxResponseSeed: sent > 0 ? maxSeed : null,
        quantilesUs: responses.quantiles(),
        boundUs: Number.isFinite(boundUs) ? boundUs : null,
        runsAboveBound,
      };
      return [name, result] as const;
    });
    return Object.fromEntries(entries);
  }
}
