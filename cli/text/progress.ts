import type { Progress } from '../../run/progress.js';

const WIDTH = 30;
const REFRESH_MS = 200;

const CLEAR_LINE = '\r\x1b[K';

function draw({ done, total, note }: Progress): void {
  const { stderr } = process;
  const share = Math.min(1, done / (total || 1));
  const bar = '#'.repeat(Math.round(share * WIDTH)).padEnd(WIDTH, '-');
  stderr.write(CLEAR_LINE + `[${bar}] ${Math.floor(100 * share)}% ${note}`.slice(0, (stderr.columns || 80) - 1));
}

/** Shows a bar on stderr, if that is a terminal, until the returned function is called. */
export function showProgress(poll: () => Progress): () => void {
  if (!process.stderr.isTTY) return () => {};
  const timer = setInterval(() => draw(poll()), REFRESH_MS);
  return () => {
    clearInterval(timer);
    process.stderr.write(CLEAR_LINE);
  };
}

/** The same bar for work that lets no timer run. Tell it of each step, and of nothing when the work is over. */
export function progressBar(): (progress: Progress | undefined) => void {
  let [drawnMs, shown] = [performance.now(), false];
  return (progress) => {
    if (progress === undefined && shown) process.stderr.write(CLEAR_LINE);
    if (progress === undefined || !process.stderr.isTTY || performance.now() - drawnMs < REFRESH_MS) return;
    draw(progress);
    [drawnMs, shown] = [performance.now(), true];
  };
}
