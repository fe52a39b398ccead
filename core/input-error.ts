/** A fault in what the user supplied. The command prints it without a stack trace and exits with status 2. */
export class InputError extends Error {
  override readonly name = 'InputError';

  constructor(
    /** A file with line and column, or a flag. */
    readonly place: string,
    readonly problem: string,
    readonly remedy: string,
    /** The offending line with a marker under it, where there is one. */
    readonly excerpt?: string,
  ) {
    super(`${place}: ${problem}\n${excerpt === undefined ? '' : `${excerpt}\n`}  ${remedy}`);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The one of `known` that `word` is most likely a slip for, if any. */
export function nearMiss(word: string, known: readonly string[]): string | undefined {
  const lower = word.slice(0, 64).toLowerCase();
  const [nearest] = known
    .map((name) => ({ name, distance: editDistance(lower, name.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  return nearest?.distance <= Math.min(2, lower.length / 2) ? nearest.name : undefined;
}

/** "Did you mean ...?" when one of `known` is a near miss for `word`, and otherwise the list itself. */
export function suggest(word: string, known: readonly string[]): string {
  if (known.length === 0) return 'There are none to choose from.';
  const meant = nearMiss(word, known);
  if (meant !== undefined) return `Did you mean "${meant}"?`;
  return `Choose from: ${known.slice(0, 30).join(', ')}${known.length > 30 ? ', ...' : '.'}`;
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const next = [i];
    for (let j = 1; j <= b.length; j++) {
      next[j] = Math.min(row[j] + 1, next[j - 1] + 1, row[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    row = next;
  }
  return row[b.length];
}
