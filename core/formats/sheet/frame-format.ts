/** What a cell such as "Extended", "CAN FD" or "标准帧" says. What it leaves open is undefined. */
export interface FrameFormat {
  readonly extended?: boolean;
  readonly fd?: boolean;
  readonly remote?: boolean;
  readonly brs?: boolean;
  readonly isJ1939?: boolean;
}

const TERMS: [term: RegExp, says: FrameFormat][] = [
  [/j1939(pg)?/, { extended: true, isJ1939: true }],
  [/cbff/, { extended: false, fd: false }],
  [/ceff/, { extended: true, fd: false }],
  [/fbff/, { extended: false, fd: true }],
  [/feff/, { extended: true, fd: true }],
  [/extended|extend|ext|xtd|erweitert|29(bits?|位)?|扩展|擴展|拓展|拡張/, { extended: true }],
  [/standard|std|base|11(bits?|位)?|20a|标准|標準/, { extended: false }],
  [/non?fd|classic(al)?|klassisch|经典|传统/, { fd: false }],
  [/fd/, { fd: true }],
  [/brs/, { brs: true }],
  [/remote|rtr|远程/, { remote: true }],
];
const FILLERS = /can|frame|format|identifier|id|data|20b?|数据|格式|帧|フレーム/g;

/** Undefined if the cell says anything else. */
export function frameFormatOf(cell: string): FrameFormat | undefined {
  let rest = cell
    .slice(0, 60)
    .toLowerCase()
    .replace(/[^\p{L}\d]/gu, '');
  let format: FrameFormat = {};
  for (const [term, says] of TERMS) {
    if (!term.test(rest)) continue;
    if (says.extended === false && format.extended) return undefined;
    rest = rest.replace(new RegExp(term, 'g'), '');
    format = { ...format, ...says };
  }
  return rest.replace(FILLERS, '') === '' ? format : undefined;
}
