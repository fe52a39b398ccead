import { protocolOf } from '../../busd/protocols.js';
import type { Scenario } from '../../core/model/scenario.js';
import type { WrittenScenario } from '../../core/scenario/resolve/resolve.js';

/**
 * One scenario under other seeds. With `drift`, clocks are drawn from the seed as the document is resolved, so each seed
 * has its own nodes and bounds. Other scenarios are spared that work, which takes longer than a short run.
 */
export class SeededScenarios {
  private readonly drawsClocks: boolean;
  private commonBoundsUs: (number | null)[] | undefined = undefined;

  constructor(private readonly scenario: WrittenScenario) {
    const { document } = scenario;
    this.drawsClocks = 'drift' in document && document.drift !== undefined;
  }

  async under(seed: number): Promise<Scenario> {
    if (!this.drawsClocks) return { ...this.scenario, seed };
    // Imported late, since the schema and the readers would slow the start of every thread.
    const { load } = await import('../input/load.js');
    return load({ ...this.scenario.document, seed }).scenario;
  }

  /** Of a scenario that `under` gave. */
  boundsUs(seeded: Scenario): readonly (number | null)[] {
    if (this.drawsClocks) return protocolOf(seeded).responseBounds();
    return (this.commonBoundsUs ??= protocolOf(seeded).responseBounds());
  }
}
