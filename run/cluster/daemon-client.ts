import type { Status } from '../../busd/server/routes.js';
import type { Recording } from '../../core/scenario/document/recording.js';
import { RunError } from '../run-error.js';
import type { Project } from './project.js';

/** The HTTP side of a cluster's daemon. */
export class DaemonClient {
  private constructor(
    private readonly address: string,
    private readonly token: string,
  ) {}

  static async of(project: Project): Promise<DaemonClient> {
    const { token } = project.state;
    return new DaemonClient(await project.address('busd'), token);
  }

  status(): Promise<Status> {
    return this.get('status');
  }

  recording(): Promise<Recording> {
    return this.get('record');
  }

  private async get<T>(path: string): Promise<T> {
    const url = `http://${this.address}/${path}`;
    const request = { headers: { authorization: `Bearer ${this.token}` }, signal: AbortSignal.timeout(20_000) };
    const response = await fetch(url, request).catch(() => undefined);
    if (!response?.ok)
      throw new RunError(`the daemon does not answer at ${url}${response ? ` (status ${response.status})` : ''}`);
    return (await response.json()) as T;
  }
}
