import { get } from 'node:http';
import { EXIT } from '../../run/run-error.js';

/** A container's health check: does the daemon answer, and is this node on its bus? */
export function health({ url, name }: { url: string; name?: string }): Promise<number> {
  return new Promise((resolve) => {
    get(`${url}/healthz${name === undefined ? '' : `?node=${encodeURIComponent(name)}`}`, ({ statusCode }) =>
      resolve(statusCode === 200 ? EXIT.ok : EXIT.failed),
    ).on('error', () => resolve(EXIT.failed));
  });
}
