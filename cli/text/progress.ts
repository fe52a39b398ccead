import type { Progress } from '../../run/progress.js';

const WIDTH = 30;
const REFRESH_MS = 200;

/** Shows a bar on stderr, if that is a terminal, until the returned function is called. */
export function showProgress(poll: () => Progress): () => void {
  const { stderr } = process;
  if (!stderr.isTTY) return () => {};
  const timer = setInterval(() => {
    const { done, total, note } = poll();
    const share = Math.min(1, done / (total || 1));
    const bar = '#'.repeat(Math.round(share * WIDTH)).padEnd(WIDTH, '-');
    stderr.write(`\r\x1b[K${`[${bar}] ${Math.floor(100 * share)}% ${note}`.slice(0, (stderr.columns || 80) - 1)}`);
  }, REFRESH_MS);
  return () => {
    clearInterval(timer);
    stderr.write('\r\x1b[K');
  };
}
