import type { AddressInfo, Server } from 'node:net';
import { InputError } from '../../core/input-error.js';

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || /^127(\.\d{1,3}){3}$/.test(host);
}

/** Returns the port, which the system picks if `port` is 0. `flag` is where the user chose it. */
export function listen(server: Server, host: string, port: number, flag: string): Promise<number> {
  return new Promise((resolve, reject) => {
    server.once('error', (error: NodeJS.ErrnoException) => {
      const inUse = error.code === 'EADDRINUSE';
      const problem = inUse ? `port ${port} on ${host} is in use` : `cannot listen on ${host}:${port} (${error.code})`;
      const remedy = inUse
        ? 'Stop the program that holds it, or choose another port; 0 picks a free one.'
        : 'Choose an address of this machine and a port above 1023.';
      reject(new InputError(flag, problem, remedy));
    });
    server.listen(port, host, () => resolve((server.address() as AddressInfo).port));
  });
}
