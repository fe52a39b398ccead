import { NOT_APPLICABLE } from './cells.js';
import { cellAt, type Row } from './grid.js';
import type { Heading, Table } from './header.js';
import { meaningOf } from './headings.js';

export interface NodeColumn extends Heading {
  readonly node: string;
  /** It stands under a title such as "Sender", so any tick in it marks the sender. */
  readonly isUnderSender: boolean;
}

const SENDS = 's|t|tx|send|sender|sendet|transmit|发送|发|發送|送信|송신';
/** E is for Empfänger. */
const RECEIVES = 'r|rx|e|receive|receiver|empfänger|empfängt|接收|收|受信|수신';
const marks = (words: string) => new RegExp(`^\\(?(${words})\\)?(\\s*[*\\d]+|\\s*\\(.*\\))?$`, 'i');
const SENDER_MARK = marks(`${SENDS}|(${SENDS})\\s*[/,&+]?\\s*(r|rx|e|接收|收)|(r|rx|接收|收)\\s*[/,&+]?\\s*(${SENDS})`);
const RECEIVER_MARK = marks(RECEIVES);
const TICK = /^[x×✓✔√●○•1]$/i;
const RECEIVER_TITLE = /^(receiv|rx|empfänger|接收)/i;

export function marksSender(row: Row, column: NodeColumn): boolean {
  const cell = cellAt(row, column);
  return SENDER_MARK.test(cell) || (column.isUnderSender && TICK.test(cell));
}

/** The columns that are headed by a node's name, and mark with S and R what it sends and receives. */
export function findNodeColumns({ headings, rows }: Table): NodeColumn[] {
  const candidates = headings.flatMap((heading) => {
    const isUnderSender =
      meaningOf(heading.group)?.kind === 'sender' && !/^(node|ecu|station|steuergerät)/i.test(heading.group);
    const takesTicks = isUnderSender || RECEIVER_TITLE.test(heading.group);
    const own = meaningOf(heading.lowest);
    // A node may be called "ECU" or "EXT", but not "Direction" or "Type".
    if (heading.lowest === '' || (own && !own.isVague && !['extended', 'fd', 'brs'].includes(own.kind))) return [];
    const cells = rows.map((row) => cellAt(row, heading)).filter((cell) => !NOT_APPLICABLE.test(cell));
    const marked = cells.filter(
      (cell) => SENDER_MARK.test(cell) || RECEIVER_MARK.test(cell) || (takesTicks && TICK.test(cell)),
    );
    const isMarked = own ? marked.length === cells.length : marked.length >= 0.75 * cells.length;
    if (marked.length === 0 || !isMarked) return [];
    // Alone, a column of S, T or E is as likely to say "signed", "true" or "event".
    const isTelling = !own && (takesTicks || marked.some((cell) => !/^[ste]$/i.test(cell)));
    const node = heading.lowest.split('\n')[0].trim().replace(/\s+/g, ' ');
    return [{ column: { ...heading, node, isUnderSender }, isTelling }];
  });
  const areNodes = candidates.length > 1 || candidates.some(({ isTelling }) => isTelling);
  return areNodes ? candidates.map(({ column }) => column) : [];
}
