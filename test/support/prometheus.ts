import { execFileSync } from 'node:child_process';
import { launch, scratch, until } from './harness.js';

const FIRST_SCRAPE_S = 1_700_000_000;
/** Two scrapes then just fill the dashboards' 20 s, and leave rates nothing to extrapolate. */
const SCRAPE_INTERVAL_S = 19.999;

/** Starts a Prometheus that has scraped these texts. Gives what asks it a query at the time of the last. */
export async function prometheusWith(texts) {
  const file = scratch();
  const secondsOf = (scrape) => FIRST_SCRAPE_S + scrape * SCRAPE_INTERVAL_S;
  const samples = texts.flatMap((text, i) => text.match(/^bitslot_.*/gm).map((line) => `${line} ${secondsOf(i)}\n`));
  const history = file('history.txt', `${samples.join('')}# EOF\n`);
  execFileSync('promtool', ['tsdb', 'create-blocks-from', 'openmetrics', history, file('data')]);
  const { output } = launch('prometheus', [
    `--config.file=${file('prometheus.yml', {})}`,
    `--storage.tsdb.path=${file('data')}`,
    '--web.listen-address=127.0.0.1:0',
  ]);
  const [, address] = await until(
    () => output.stderr.includes('Server is ready') && output.stderr.match(/Listening on.*?(127\.0\.0\.1:\d+)/),
  );
  return async (query) => {
    const search = new URLSearchParams({ query, time: String(secondsOf(texts.length - 1)) });
    const { data, error } = await (await fetch(`http://${address}/api/v1/query?${search}`)).json();
    if (error) throw new Error(`${query}: ${error}`);
    return data.result.map(({ metric, value }) => ({ labels: metric, value: Number(value[1]) }));
  };
}
