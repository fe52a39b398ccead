/** The chances of 0 to `most` events, and of more than each of those numbers. Small ones keep their precision. */
function distributionOf(mean: number, most: number): { exactly: number[]; above: number[] } {
  const exactly = [Math.exp(-mean)];
  for (let count = 1; count <= most; count++) exactly.push((exactly[count - 1] * mean) / count);
  let tail = 0;
  if (mean > most + 1) {
    tail = 1 - exactly.reduce((sum, chance) => sum + chance);
  } else {
    let term = exactly[most];
    for (let count = most + 1; (term *= mean / count) > tail * Number.EPSILON; count++) tail += term;
  }
  const above = new Array<number>(most + 1);
  for (let count = most; count >= 0; tail += exactly[count--]) above[count] = tail;
  return { exactly, above };
}

/**
 * Work that is done by `windows[k]` if at most k errors have struck by then: the chance that it is done by none of them.
 * This is the recursion of Broster, Burns and Rodriguez-Navas. Their form takes the chances of being done from 1, and so
 * ends at 1e-16. This one adds up the chances of too many errors, and subtracts nothing.
 */
export function chanceOfOverrun(windows: readonly number[], rate: number): number {
  const most = windows.length - 1;
  if (most < 0) return 1;
  /** The chance of each number of errors so far, with the work not yet done. */
  let unfinished = windows.map((_, errors) => Number(errors === 0));
  let overrun = 0;
  let elapsed = 0;
  windows.forEach((window, k) => {
    const { exactly, above } = distributionOf(rate * Math.max(0, window - elapsed), most);
    elapsed = Math.max(elapsed, window);
    const next = unfinished.map(() => 0);
    unfinished.forEach((chance, errors) => {
      overrun += chance * above[most - errors];
      for (let total = Math.max(errors, k + 1); total <= most; total++) next[total] += chance * exactly[total - errors];
    });
    unfinished = next;
  });
  return Math.min(1, overrun);
}
