import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { expect } from 'vitest';
import { run } from '../../run/index.js';
import { outcome, scratch } from '../../test/support/harness.js';
import { needing } from '../../test/support/needs.js';

needing('a C compiler')(
  'the heartbeat goes bus-off, sees each step of that, and recovers, alike in both modes',
  async () => {
    const file = scratch();
    cpSync(import.meta.dirname, file(), { recursive: true });
    execFileSync('cc', ['-Wall', '-Werror', '-O2', '-D_FORTIFY_SOURCE=2', '-o', 'heartbeat', 'heartbeat.c'], {
      cwd: file(),
    });
    const result = await run(file('scenario.yaml'));
    const { log, state, busOffs, exitCode } = result.nodes.ecu;
    expect(log.map(({ text }) => text)).toEqual([
      'warning, TEC 96',
      'error-passive, TEC 128',
      'bus-off after 32 errors',
      'skipped heartbeat 4',
      'recovered',
    ]);
    expect([result.ok, state, busOffs, exitCode, result.messages.Heartbeat.sent]).toEqual([
      true,
      'error-active',
      1,
      null,
      8,
    ]);
    expect(outcome(await run(file('scenario.yaml'), { mode: 'processes' }))).toEqual(outcome(result));
  },
);
