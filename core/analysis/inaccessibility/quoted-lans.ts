export interface QuotedFigure {
  readonly network: string;
  readonly scenario: string;
  readonly minUs: number;
  readonly maxUs: number;
  readonly source: string;
}

const REPORT = 'Rufino and Veríssimo, table 4';
const PAPER = 'Veríssimo, Rufino and Ming, table 4';
const BOTH = 'both papers, table 4';

const TOKEN_BUS = 'Token bus, 5 Mbit/s';
const TOKEN_RING = 'Token ring, 4 Mbit/s';
const FDDI = 'FDDI, 100 Mbit/s';

const ROWS: [network: string, scenario: string, minUs: number, maxUs: number, source: string][] = [
  [TOKEN_BUS, 'Station join', 70, 4_670, BOTH],
  [TOKEN_BUS, 'Multiple joins', 370, 135_720, REPORT],
  [TOKEN_BUS, 'Multiple joins', 370, 139_990, PAPER],
  [TOKEN_BUS, 'Station leave', 60, 60, BOTH],
  [TOKEN_BUS, 'Token loss', 1_740, 5_900, REPORT],
  [TOKEN_BUS, 'Token loss', 1_740, 5_790, PAPER],
  [TOKEN_BUS, 'Multiple group failure', 5_700, 51_760, PAPER],
  [TOKEN_RING, 'Stripping errors', 4_600, 4_700, BOTH],
  [TOKEN_RING, 'Token loss', 14_600, 14_700, BOTH],
  [TOKEN_RING, 'Active monitor loss', 1_044_900, 15_068_400, BOTH],
  [TOKEN_RING, 'Station join or leave', 14_600, 14_700, BOTH],
  [TOKEN_RING, 'Streaming receiver', 28_255_200, 28_278_300, BOTH],
  [FDDI, 'No valid transmissions', 2_530, 2_760, BOTH],
  [FDDI, 'No valid tokens', 15_030, 15_260, BOTH],
  [FDDI, 'Station join', 30_030, 30_240, BOTH],
  [FDDI, 'Station leave', 20_030, 20_240, BOTH],
  [FDDI, 'Streaming MAC receiver', 9_457_180, 9_457_330, BOTH],
];

/** For 32 stations. The papers give no equations for these networks, so the figures are quoted, not computed. */
export const QUOTED_LANS: readonly QuotedFigure[] = ROWS.map(([network, scenario, minUs, maxUs, source]) => ({
  network,
  scenario,
  minUs,
  maxUs,
  source,
}));
