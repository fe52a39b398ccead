import type { Task } from '../../model/scenario.js';
import { holds } from '../deadlines.js';
import { mostErrors } from '../solver/errors.js';
import type { SolverWithErrors } from '../solver/holistic.js';
import { busOffShare } from './bus-off.js';
import { Influences, type Place } from './influences.js';
import { chanceOfOverrun } from './poisson.js';

const chanceOfAtLeast = (errors: number, spanNs: number, ratePerNs: number) =>
  chanceOfOverrun(new Array<number>(errors).fill(spanNs), ratePerNs);

/** The chances of a miss where errors on other buses can delay a message too. */
export class CoupledMisses {
  private readonly influences: Influences;
  private readonly busOffShares: number[];

  constructor(
    private readonly solveWith: SolverWithErrors,
    tasks: readonly Task[],
    private readonly errorsPerSecond: readonly number[],
  ) {
    this.influences = new Influences(solveWith(0), tasks);
    this.busOffShares = solveWith(0).map(({ set }, bus) =>
      busOffShare(set, errorsPerSecond[bus] / 1e9 / set.time.partsPerNs),
    );
  }

  isCoupled(place: Place): boolean {
    return this.influences.busesOf(place).size > 1;
  }

  /**
   * If n errors on all those buses together bear on an instance, they lie within the span that n errors on each bus give.
   * So it can miss only if, for some n that is too many, that span holds n errors. Undefined if the span has no end.
   */
  chanceOf(place: Place): number | undefined {
    const { solveWith, influences } = this;
    const { bus, index } = place;
    const isInTime = (errors: number) => {
      const { set, solution } = solveWith(errors)[bus];
      return holds(set.flows[index], solution.responses[index]);
    };
    if (!isInTime(0)) return 1;
    let spanNs = influences.spanNs(place, solveWith(0));
    if (spanNs === Infinity) return undefined;
    const buses = [...influences.busesOf(place)];
    const rate = buses.reduce((sum, i) => sum + this.errorsPerSecond[i] / 1e9, 0);
    const most = Math.min(...buses.map((i) => solveWith(0)[i]).map(({ set }) => mostErrors(set) - set.errors.burst));
    let chance = buses.reduce((sum, i) => sum + this.busOffShares[i], 0);
    let errors = 1;
    for (; errors <= most && solveWith(errors)[bus].solution.onBus[index].time !== undefined; errors++) {
      const longerNs = influences.spanNs(place, solveWith(errors));
      if (longerNs === Infinity) break;
      spanNs = Math.max(spanNs, longerNs);
      if (!isInTime(errors)) chance += chanceOfAtLeast(errors, spanNs, rate);
    }
    // More errors than the analysis can follow count as a miss.
    return Math.min(1, chance + chanceOfAtLeast(errors, spanNs, rate));
  }
}
