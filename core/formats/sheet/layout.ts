import { FD_LENGTHS, hexToBytes } from '../../can/frame.js';
import { InputError } from '../../input-error.js';
import type { Warnings } from '../../scenario/source.js';
import { countIn, NOT_APPLICABLE } from './cells.js';
import { frameFormatOf } from './frame-format.js';
import { cellAt, quoted } from './grid.js';
import { ColumnGuesser, type Guess } from './guessed-columns.js';
import type { Heading, Table } from './header.js';
import { isAboutSignals, meantHeading } from './headings.js';
import { findNodeColumns, type NodeColumn } from './node-columns.js';
import { sendTypeOf } from './send-type.js';
import { type ColumnKind, SIGNAL_KINDS, TIME_UNIT } from './vocabulary.js';

/** What `analyze --csv` adds to a message set. */
const RESULT_HEADING = /^(frame time|response|slack|schedulable|errors absorbed)/i;
const MOST_HINTS = 100;

/** Which column of a table holds what. A heading that could mean two things is settled by its neighbours and its cells. */
export class Layout {
  /** There is a row for each signal, not for each message. */
  readonly hasSignals: boolean;
  readonly nodes: readonly NodeColumn[];
  readonly id: Heading;
  /** There may be two: one for the identifier's width, and one for CAN FD. */
  readonly formats: Heading[] = [];
  private readonly columns = new Map<ColumnKind, Heading>();
  private readonly twins: [Heading, Heading][] = [];
  private readonly unused: Heading[] = [];
  private readonly headings: readonly Heading[];
  private readonly guesses: readonly Guess[];

  constructor(readonly table: Table) {
    this.nodes = findNodeColumns(table);
    const nodeIndices = new Set(this.nodes.map(({ index }) => index));
    const headed = table.headings.filter(({ index, text }) => text !== '' && !nodeIndices.has(index));
    this.guesses = new ColumnGuesser(table.rows, headed, this.nodes.length > 0).guesses();
    const guessed = (heading: Heading) => this.guesses.find(({ index }) => index === heading.index) ?? heading;
    this.headings = headed.map(guessed);
    this.hasSignals = this.headings.some(({ kind }) => SIGNAL_KINDS.includes(kind));
    const ids = table.headings.map(guessed).filter(({ kind }) => kind === 'id');
    // An identifier is often given in both bases. Beside "CAN ID", a plain "ID" numbers the rows.
    this.id = ids.find(({ unit }) => unit === 'hex' || unit === 'dec') ?? ids.find(({ isVague }) => !isVague) ?? ids[0];
    for (const heading of this.headings) this.place(heading, this.kindOf(heading));
  }

  get isMatrix(): boolean {
    return this.hasSignals || this.nodes.length > 0;
  }

  get hasLength(): boolean {
    return this.has('bytes') || this.has('dlc') || this.has('data');
  }

  /** The columns that describe a message. */
  get messageColumns(): Heading[] {
    return [
      ...[...this.columns].flatMap(([kind, column]) => (SIGNAL_KINDS.includes(kind) ? [] : column)),
      ...this.formats,
    ];
  }

  get(kind: ColumnKind): Heading | undefined {
    return kind === 'id' ? this.id : this.columns.get(kind);
  }

  has(kind: ColumnKind): boolean {
    return this.get(kind) !== undefined;
  }

  /** Throws an InputError if the header cannot be used, and warns of what it leaves open. */
  check(warnings: Warnings): void {
    const { place, headerLine } = this.table;
    const refuse = (problem: string, remedy: string) => new InputError(`${place}:${headerLine}`, problem, remedy);
    for (const [first, second] of this.twins)
      throw refuse(
        `the columns ${quoted(first.text)} and ${quoted(second.text)} mean the same`,
        'Rename or remove one.',
      );
    const bytes = this.get('bytes');
    if (bytes?.unit === 'bits' && !this.holdsPayloadBits(bytes))
      throw refuse(`${quoted(bytes.text)} is in bits`, 'Give bytes.');
    for (const { text, role } of this.guesses) warnings.add(headerLine, `${quoted(text)} is read as ${role}`);
    const unused = this.unused
      .filter(({ text }) => !RESULT_HEADING.test(text))
      .map(({ text }) => text.replace(/\s+/g, ' '));
    if (unused.length > 0) warnings.add(headerLine, `these columns are not used: ${unused.join(', ').slice(0, 300)}`);
    for (const heading of unused.slice(0, MOST_HINTS)) {
      const meant = meantHeading(heading, (kind) => this.has(kind));
      if (meant) warnings.add(headerLine, `if "${heading}" is meant to be the ${meant}, correct its spelling`);
    }
    if (this.hasLength) return;
    const ofSignal = this.get('signalLength');
    const cause = ofSignal
      ? `${quoted(ofSignal.text)} is read as a signal's bits, and no column gives a frame's`
      : 'no column gives a';
    warnings.add(headerLine, `${cause} length; taken as 8 bytes`);
  }

  private values(heading: Heading): string[] {
    const isValue = (cell: string) => !NOT_APPLICABLE.test(cell) && cell !== heading.lowest;
    return [...new Set(this.table.rows.map((row) => cellAt(row, heading)))].filter(isValue);
  }

  /** The bits of a whole frame on the wire are seldom whole bytes, and more than 64 for a full one. */
  private holdsPayloadBits(heading: Heading): boolean {
    return this.values(heading).every((cell) => /^(0|8|16|24|32|40|48|56|64)$/.test(cell));
  }

  private variesWithinMessages(heading: Heading): boolean {
    let [id, value] = ['', ''];
    return this.table.rows.some((row) => {
      const [ownId, cell] = [cellAt(row, this.id), cellAt(row, heading)];
      if (ownId !== '' && ownId !== id) [id, value] = [ownId, ''];
      value ||= cell;
      return cell !== '' && cell !== value;
    });
  }

  private kindOf(heading: Heading): ColumnKind | undefined {
    const { kind, unit, isVague } = heading;
    if (kind === 'type') return this.kindByCells(heading);
    if (kind === 'rate') {
      const hasUnits = unit
        ? /^([num]?s|hz)$/.test(unit)
        : this.values(heading).some((cell) => /\d\s*(hz|m?s)$/i.test(cell));
      return hasUnits && !this.headings.some((other) => other.kind === 'period') ? 'rate' : undefined;
    }
    // Alone, "Delay" may be a latency or a start delay.
    if (kind === 'delay' && isVague && !this.headings.some((other) => other.kind === 'sendType')) return undefined;
    // A "Channel" that differs in every row is a sensor's, not a bus.
    const { length } = this.table.rows;
    if (kind === 'bus' && isVague && length > 2 && this.values(heading).length === length) return undefined;
    if (!this.hasSignals) return kind;
    if (kind === 'bytes' && (isVague || unit === 'bits')) return this.kindOfLength(heading);
    if (!isVague) return kind;
    if (kind === 'offset')
      return TIME_UNIT.test(unit ?? '') || this.values(heading).some((cell) => /\d\s*[mu]?s$/.test(cell))
        ? kind
        : 'aside';
    if (kind === 'data') {
      const isPayload = this.values(heading).every((cell) => hexToBytes(cell)) && !this.variesWithinMessages(heading);
      return isPayload && !this.has('signalName') ? kind : 'aside';
    }
    if (kind === 'bus') return this.variesWithinMessages(heading) ? undefined : kind;
    const hasSignalName = this.has('signalName') || this.headings.some((other) => other.kind === 'signalName');
    if (kind === 'name' && !hasSignalName && (this.has('name') || this.variesWithinMessages(heading))) {
      // A message's row and its signals' rows may share the column.
      const namesSignalsToo =
        !this.has('name') && this.table.rows.some((row) => !cellAt(row, this.id) && cellAt(row, heading));
      return namesSignalsToo ? 'name' : 'signalName';
    }
    return kind;
  }

  /** "Type" may hold frame formats, send types, or classes such as "NM" and "Diag". */
  private kindByCells(heading: Heading): ColumnKind | undefined {
    const values = this.values(heading);
    if (values.length > 0 && values.every(frameFormatOf)) return 'frameFormat';
    const hasOwn = this.headings.some(({ kind }) => kind === 'sendType') || this.has('sendType');
    if (values.length > 0 && values.every(sendTypeOf) && !hasOwn) return 'sendType';
    const saysFormat = (cell: string) => Object.keys(frameFormatOf(cell) ?? {}).length > 0;
    return values.some(saysFormat) ? 'frameFormat' : this.isMatrix ? 'aside' : undefined;
  }

  private followsSignal(heading: Heading): boolean {
    const before = this.headings.findLast(
      ({ kind, index }) => index < heading.index && (kind === 'id' || SIGNAL_KINDS.includes(kind)),
    );
    return before !== undefined && before.kind !== 'id';
  }

  private kindOfLength(heading: Heading): ColumnKind {
    if (heading.unit === 'bits')
      return heading.isVague || this.headings.some(({ kind }) => kind === 'dlc') ? 'signalLength' : 'bytes';
    const others = this.headings.filter((other) => other !== heading);
    const isFrameLength = ({ kind, isVague }: Heading) => kind === 'dlc' || (kind === 'bytes' && !isVague);
    if (this.has('bytes') || others.some(isFrameLength) || this.variesWithinMessages(heading)) return 'signalLength';
    if (heading.unit === 'bytes') return 'bytes';
    // Of two, each belongs to the columns that it follows, whichever come first.
    const followsSignal = this.followsSignal(heading);
    if (others.some((other) => other.kind === 'bytes' && this.followsSignal(other) !== followsSignal))
      return followsSignal ? 'signalLength' : 'bytes';
    if (others.some(({ kind, index }) => kind === 'signalLength' || (kind === 'bytes' && index > heading.index)))
      return 'bytes';
    // The message's columns come first, and the signal's start with its name.
    const firstOfSignal = others.find(({ kind }) => SIGNAL_KINDS.includes(kind));
    const standsWithMessage = firstOfSignal?.kind === 'signalName' && firstOfSignal.index > heading.index;
    const counts = this.values(heading).map((cell) => countIn(cell) ?? NaN);
    const mayBeFd = others.some(({ kind }) => kind === 'fd' || kind === 'frameFormat' || kind === 'type');
    return standsWithMessage && counts.every((count) => count <= 8 || (mayBeFd && FD_LENGTHS.includes(count)))
      ? 'bytes'
      : 'signalLength';
  }

  private place(heading: Heading, kind: ColumnKind | undefined): void {
    if (kind === 'frameFormat') return void this.formats.push(heading);
    if (kind === undefined || kind === 'aside') {
      const isExpected =
        this.isMatrix && (kind === 'aside' || isAboutSignals(heading.text) || this.values(heading).length === 0);
      return isExpected ? undefined : void this.unused.push(heading);
    }
    const twin = this.columns.get(kind);
    if (twin === undefined) return void this.columns.set(kind, heading);
    if (SIGNAL_KINDS.includes(kind) || (kind === 'id' && twin.unit !== heading.unit)) return;
    if (twin.unit === heading.unit && this.table.rows.every((row) => cellAt(row, twin) === cellAt(row, heading)))
      return;
    // Of "Node" and "Transmitter", the second is surely the sender. Which of two names a message gets changes no figure.
    const isSettled =
      Boolean(twin.isVague) !== Boolean(heading.isVague) || ['name', 'bus', 'repetitions'].includes(kind);
    if (!isSettled) return void this.twins.push([twin, heading]);
    const [kept, dropped] = twin.isVague && !heading.isVague ? [heading, twin] : [twin, heading];
    this.columns.set(kind, kept);
    this.unused.push(dropped);
  }
}
