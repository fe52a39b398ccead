import type { Daemon } from '../../busd/daemon.js';
import type { Network } from '../../core/model/network.js';
import type { WrittenNetwork } from '../../core/scenario/resolve/resolve-network.js';

/**
 * One network under other seeds. With `drift`, clocks are drawn from the seed as the document is resolved, so each seed
 * has its own nodes and bounds. Other networks are spared that work, which takes longer than a short run.
 */
export class SeededNetworks {
  private readonly drawsClocks: boolean;
  private commonBoundsUs: (number | null)[] | undefined = undefined;

  constructor(private readonly network: WrittenNetwork) {
    this.drawsClocks = network.document.drift !== undefined;
  }

  async under(seed: number): Promise<Network> {
    const { network } = this;
    if (!this.drawsClocks) return { ...network, seed, buses: network.buses.map((scenario) => ({ ...scenario, seed })) };
    // Imported late, since the schema and the readers would slow the start of every thread.
    const { loadNetwork } = await import('../input/load.js');
    return loadNetwork({ ...network.document, seed }).network;
  }

  /** Of a daemon that runs a network which `under` gave. */
  boundsUs({ hosts }: Daemon): readonly (number | null)[] {
    const bounds = () => hosts.flatMap(({ protocol }) => protocol.responseBounds());
    return this.drawsClocks ? bounds() : (this.commonBoundsUs ??= bounds());
  }
}
