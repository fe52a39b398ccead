import { solveSystem, type System } from './solver/holistic.js';

/** The bounds to hold a run against, in microseconds by bus and message index. A copy's counts from its original's release. */
export function boundsForNetwork(network: System): (number | null)[][] {
  return solveSystem(network, 'revised').map(({ set, solution }) =>
    solution.responses.map(({ time }) => (time === undefined ? null : Math.ceil(time / set.time.partsPerNs) / 1000)),
  );
}
