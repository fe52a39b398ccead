import { dlcForBytes, FD_LENGTHS, hexToBytes, MAX_BASE_ID } from '../../can/frame.js';
import { FRAME_BYTES, type Transport } from '../../can/transport.js';
import type { MessageDocument } from '../../scenario/schema/schema.js';
import { isName, NAME_REMEDY } from '../../scenario/schema/schema-types.js';
import type { Warnings } from '../../scenario/source.js';
import type { CellReader } from './cell-reader.js';
import { countIn, NOT_APPLICABLE, readCount, readFlag, type RefuseCell, timeText } from './cells.js';
import { type FrameFormat, frameFormatOf } from './frame-format.js';
import { quoted, type Row } from './grid.js';
import type { Heading } from './header.js';
import type { Layout } from './layout.js';
import type { MessageRows } from './message-rows.js';
import { marksSender } from './node-columns.js';
import { wordyPeriod } from './period-cells.js';
import { leastGapNs, sendTypeOf, type SendType } from './send-type.js';
import type { ColumnKind } from './vocabulary.js';

/** What all the messages of a sheet share. */
export interface SheetContext {
  readonly layout: Layout;
  readonly cells: CellReader;
  readonly warnings: Warnings;
  /** The column "DLC" has values above 15, so it counts bytes. */
  readonly dlcIsBytes: boolean;
  /** Notes something that may hold for many messages, to be said once. */
  remark(text: string, message: string): void;
}

interface Found<T> {
  readonly value: T;
  readonly row: Row;
  readonly column: Heading;
}

type Parse<T> = (cell: string, refuse: RefuseCell, row: Row, column: Heading) => T | undefined;
type Flag = 'extended' | 'fd' | 'remote' | 'brs';

const NO_SENDER = /^vector__xxx$/i;
const least = (a: number, b: number) => a < b;
const most = (a: number, b: number) => a > b;

function readName(cell: string, refuse: RefuseCell): string {
  const text = cell.replace(/^'(?=[=+\-@'])/, '').replace(/\s+/g, ' ');
  return isName(text) ? text : refuse('is not a name', NAME_REMEDY);
}

/** Makes one message of its rows. Where they disagree it warns, and takes the value that asks most of the bus. */
export class MessageReader {
  private readonly name: string;
  private readonly line: number;
  private readonly format: FrameFormat;

  constructor(
    private readonly sheet: SheetContext,
    private readonly message: MessageRows,
  ) {
    const [first] = message.rows;
    const column = sheet.layout.get('name');
    this.line = first.line;
    this.name =
      column && message.name
        ? readName(message.name, sheet.cells.refuser(first, column))
        : `0x${message.identifier.id.toString(16).toUpperCase()}`;
    this.format = this.readFormat();
  }

  /** Throws an InputError. */
  document(): MessageDocument {
    const { id, isMarkedExtended } = this.message.identifier;
    const declaredFd = this.flag('fd');
    const length = this.readLength(declaredFd);
    const fd = declaredFd ?? (Number(length.bytes) > 8 && length.transport === undefined);
    if (fd && !declaredFd) this.warn(`has ${length.bytes} bytes; read as CAN FD`);
    if (this.lastSignalByte() > Number(length.bytes))
      this.warn(
        `has a signal in byte ${this.lastSignalByte()}, but a length of ${length.bytes}; check that this is the frame's`,
      );
    const extended = this.flag('extended');
    if (isMarkedExtended && extended === false)
      this.warn('is called standard, but its identifier is marked as extended; read as extended');
    return {
      name: this.name,
      id,
      extended: isMarkedExtended || (extended ?? id > MAX_BASE_ID) || undefined,
      remote: this.flag('remote') || undefined,
      fd: fd || undefined,
      // A matrix may fill the column for classical frames too.
      brs: ((this.flag('brs') ?? fd) && (fd || !this.sheet.layout.isMatrix)) || undefined,
      ...length,
      ...this.readTiming(),
    };
  }

  sender(): string | undefined {
    const { layout } = this.sheet;
    const named = this.agreed('sender', (cell, refuse) =>
      NO_SENDER.test(cell) || (layout.isMatrix && NOT_APPLICABLE.test(cell)) ? undefined : readName(cell, refuse),
    );
    if (named && !layout.isMatrix) return named.value;
    const senders = named
      ? named.value.split(/\s*[,;、，]\s*/).filter(Boolean)
      : layout.nodes.flatMap((column) =>
          this.message.rows.some((row) => marksSender(row, column)) ? column.node : [],
        );
    if (senders.length > 1) this.warn(`has several senders (${senders.join(', ')}); the first is taken`);
    return senders[0];
  }

  private warn(text: string, line = this.line): void {
    this.sheet.warnings.add(line, `${this.name} ${text}`);
  }

  /** Each different cell that the message has in a column. */
  private found<T>(column: Heading | undefined, parse: Parse<T>): Found<T>[] {
    if (column === undefined) return [];
    const { cells } = this.sheet;
    const seen = new Set(['']);
    return this.message.rows.flatMap((row) => {
      const cell = cells.textAt(row, column);
      if (seen.has(cell)) return [];
      seen.add(cell);
      const value = parse(cell, cells.refuser(row, column), row, column);
      return value === undefined ? [] : [{ value, row, column }];
    });
  }

  private agreed<T>(kind: ColumnKind, parse: Parse<T>, isWorse?: (a: T, b: T) => boolean): Found<T> | undefined {
    const all = this.found(this.sheet.layout.get(kind), parse);
    const taken = all.reduce((worst, next) => (isWorse?.(next.value, worst.value) ? next : worst), all[0]);
    const other = all.find(({ value }) => value !== taken.value);
    if (other) {
      const said = ({ row, column }: Found<T>) => `${quoted(this.sheet.cells.textAt(row, column))} in row ${row.line}`;
      this.warn(
        `has rows that disagree in column ${quoted(taken.column.text)}: took ${said(taken)}, not ${said(other)}`,
        other.row.line,
      );
    }
    return taken;
  }

  private readFormat(): FrameFormat {
    const all = this.sheet.layout.formats.flatMap((column) =>
      this.found(column, (cell) => {
        const format = NOT_APPLICABLE.test(cell) ? {} : frameFormatOf(cell);
        if (format === undefined)
          this.sheet.remark(`the frame type ${quoted(cell)} is not known, so identifier and length decide`, this.name);
        return format;
      }),
    );
    return all.reduce<FrameFormat>((format, { value, row, column }) => {
      if ((['extended', 'fd'] as const).some((key) => value[key] !== undefined && format[key] === !value[key]))
        this.sheet.cells.refuser(row, column)(`contradicts another cell of ${this.name}`, 'Give it one frame type.');
      return { ...format, ...value };
    }, {});
  }

  /** Undefined if the sheet does not say. An empty cell in a column of its own means no. */
  private flag(kind: Flag): boolean | undefined {
    const parse: Parse<boolean> = (cell, refuse) =>
      NOT_APPLICABLE.test(cell)
        ? undefined
        : (frameFormatOf(cell)?.[kind] ?? (/^can$/i.test(cell) ? false : readFlag(cell, refuse)));
    const [first, ...others] = this.found(this.sheet.layout.get(kind), parse);
    for (const { value, row, column } of others)
      if (value !== first.value)
        this.sheet.cells.refuser(row, column)(`contradicts row ${first.row.line}`, 'Make them agree.');
    return first?.value ?? this.format[kind] ?? (this.sheet.layout.has(kind) ? false : undefined);
  }

  private readLength(fd: boolean | undefined): Pick<MessageDocument, 'bytes' | 'dlc' | 'data' | 'transport'> {
    const { layout, cells, dlcIsBytes } = this.sheet;
    const data = this.agreed('data', (cell, refuse) =>
      hexToBytes(cell) ? cell : refuse('is not a payload', 'Write pairs of hex digits.'),
    )?.value;
    const kind = layout.has('bytes') ? 'bytes' : 'dlc';
    const column = layout.get(kind);
    if (column === undefined) return layout.has('data') ? { data: data ?? '' } : { bytes: this.bytesForSignals() };
    const [first] = this.message.rows;
    const parse: Parse<number> = (cell, refuse) =>
      NOT_APPLICABLE.test(cell)
        ? undefined
        : readCount(cell, refuse) / (kind === 'bytes' && column.unit === 'bits' ? 8 : 1);
    const found = this.agreed(kind, parse, most);
    const refuse = cells.refuser(found?.row ?? first, column);
    const count = found?.value ?? readCount(cells.textAt(first, column), refuse);
    const transport = count > FRAME_BYTES && !fd ? this.readTransport() : undefined;
    if (transport !== undefined) return { bytes: count, data, transport };
    if (kind === 'bytes' || count <= 8 || count > 15 || (count === 12 && dlcIsBytes)) return { bytes: count, data };
    if (count === 12 && fd !== false)
      refuse('could be 12 bytes, or the code for 24', 'Call the column "Bytes", and give bytes.');
    return fd ? { bytes: FD_LENGTHS[count], data } : { dlc: count, data };
  }

  /** How a message travels that is too long for a classical frame, if the sheet says. */
  private readTransport(): Transport | undefined {
    const named = this.agreed('transport', (cell) =>
      /fast/i.test(cell) ? 'fast-packet' : /1939|bam|cmdt|rts/i.test(cell) ? 'j1939' : undefined,
    );
    return named?.value ?? (this.format.isJ1939 ? 'j1939' : undefined);
  }

  /** The last byte in which a signal starts. Where it ends depends on a byte order that matrices count in several ways. */
  private lastSignalByte(): number {
    const count = (row: Row, kind: ColumnKind) => countIn(this.sheet.cells.text(row, kind)) ?? -1;
    const reach = (row: Row) => Math.max(count(row, 'startByte'), Math.floor(count(row, 'startBit') / 8) + 1);
    return this.message.rows.reduce((last, row) => Math.max(last, reach(row)), 0);
  }

  private bytesForSignals(): number {
    const needed = Math.max(8, this.lastSignalByte());
    if (needed === 8) return 8;
    this.warn(`has a signal in byte ${needed}, so it is at least that long; add a column "Bytes" to be exact`);
    return needed > 64 ? needed : FD_LENGTHS[dlcForBytes(needed)];
  }

  private timeNs(kind: ColumnKind, isWorse = least): number | undefined {
    return this.agreed(kind, (_cell, _refuse, row, column) => this.sheet.cells.timeNs(row, column), isWorse)?.value;
  }

  /** If the rows disagree, all that any of them allows. */
  private readSendType(): SendType | undefined {
    const types = this.found(this.sheet.layout.get('sendType'), (cell) => {
      const type = sendTypeOf(cell);
      if (type === undefined && !NOT_APPLICABLE.test(cell) && !/^no(msg|t)?(sendtype|used)$/i.test(cell))
        this.sheet.remark(`the send type ${quoted(cell)} is not known, so the times alone decide`, this.name);
      return type;
    });
    const beside = (cell: string) => (/\d/.test(cell) ? wordyPeriod(cell)?.sendType : undefined);
    types.push(...this.found(this.sheet.layout.get('period'), beside));
    const any = (key: keyof SendType) => types.some(({ value }) => value[key]);
    return types.length === 0
      ? undefined
      : { isCyclic: any('isCyclic'), onEvent: any('onEvent'), ifActive: any('ifActive') };
  }

  private readTiming(): Pick<
    MessageDocument,
    'period' | 'deadline' | 'jitter' | 'offset' | 'sporadic' | 'minGap' | 'unlimitedEvents'
  > {
    const type = this.readSendType();
    const periodNs = this.timeNs('period') ?? this.timeNs('rate');
    // For canmatrix's "BAF" the parameter counts repetitions.
    const launchNs = this.message.rows.some((row) => /baf/i.test(this.sheet.cells.text(row, 'sendType')))
      ? undefined
      : this.timeNs('launchParameter');
    const [ownGapNs, delayNs] = [this.timeNs('minGap'), this.timeNs('delay') ?? launchNs];
    const fastCycleNs = this.timeNs('fastCycle');
    const gapNs = ownGapNs ?? leastGapNs(type, delayNs, fastCycleNs);
    const isMarked = (cell: string, refuse: RefuseCell) => !NOT_APPLICABLE.test(cell) && readFlag(cell, refuse);
    const marked = this.found(this.sheet.layout.get('sporadic'), isMarked).some(({ value }) => value);
    // A cycle that a signal or an event starts, or that changes its pace, keeps no offset.
    const restarts = (type && (type.ifActive || !type.isCyclic)) || (fastCycleNs ?? periodNs) !== periodNs;
    // A fast cycle spaces the repetitions of one event, and not the events.
    const isUnlimited = type?.onEvent && (ownGapNs ?? delayNs) === undefined && (periodNs ?? gapNs) !== undefined;
    const remark = (text: string) => this.sheet.remark(text, this.name);
    if (type && !type.isCyclic && periodNs !== undefined)
      remark('the send type is not cyclic, but there is a cycle time: assumed to be sent periodically at that time');
    if (type?.isCyclic && periodNs === undefined) remark('the send type is cyclic, but there is no cycle time');
    if (type?.isCyclic && (type.onEvent || type.ifActive) && periodNs !== undefined && gapNs === undefined)
      remark('the send type allows events, but no delay time or fast cycle limits them: only the cycle is counted');
    return {
      period: timeText(periodNs),
      deadline: timeText(this.timeNs('deadline')),
      jitter: timeText(this.timeNs('jitter', most)),
      offset: timeText(this.timeNs('offset')),
      sporadic: (periodNs !== undefined && (marked || restarts)) || undefined,
      minGap: timeText(gapNs && Math.min(gapNs, periodNs ?? Infinity)),
      unlimitedEvents: isUnlimited || undefined,
    };
  }
}
