import { countIn, NOT_APPLICABLE } from './cells.js';
import { cellAt, type Row } from './grid.js';
import type { Heading } from './header.js';
import { isAboutSignals, meaningOf, unitIn } from './headings.js';
import { type ColumnKind, SIGNAL_KINDS, TIME_UNIT } from './vocabulary.js';

/** A column whose heading is not in the vocabulary, with what its words and its cells suggest. */
export interface Guess extends Heading {
  readonly kind: ColumnKind;
  /** As in "is read as the period". */
  readonly role: string;
}

const PERIOD = /p[eé]riod|cycl|zykl|interval|repetition|wiederhol|refresh|update|周期|週期|间隔|刷新|주기|период/;
const OTHER_TIME = /fast|schnell|\bmin|max|timeout|toler|delay|jitter|offset|deviation|sampl|task|快|最|超时|偏差|采样/;
const LENGTH = /bytes|length|länge|dlc|octets|长度|字节数|길이/;
const OTHER_LENGTH = /bit|start|position|used|free|unused|起始|位/;
const SENDER =
  /^(send|sent|transmit|tx|source|src|origin).*(by|node|ecu|module|unit|device|controller|knoten|gerät)s?$|^(from|von|quelle)$|^(发送|源)(设备|模块|装置|部件)|^송신/;
const MOST_BYTES = 64;
/** Fewer might count up by chance. */
const LEAST_NUMBERED_ROWS = 2;

const textOf = ({ text }: Heading) => text.slice(0, 160).normalize('NFKC').toLowerCase().trim();
const timeUnitOf = (heading: Heading) =>
  (textOf(heading).match(/[a-zμ]+|毫秒|微秒|秒/g) ?? []).map(unitIn).findLast((unit) => TIME_UNIT.test(unit ?? ''));

/** Finds the columns that a table lacks among those with unknown headings. Where two would do, it takes neither. */
export class ColumnGuesser {
  constructor(
    private readonly rows: readonly Row[],
    /** Without those of nodes. */
    private readonly headings: readonly Heading[],
    private readonly hasNodes: boolean,
  ) {}

  guesses(): Guess[] {
    const ofMessages = [this.identifier(), this.period(), this.length(), this.sender()].flatMap((guess) => guess ?? []);
    const signal = this.signal(ofMessages);
    return signal ? [...ofMessages, signal] : ofMessages;
  }

  private all(...kinds: (ColumnKind | undefined)[]): Heading[] {
    return this.headings.filter(({ kind }) => kinds.includes(kind));
  }

  private cells(heading: Heading): string[] {
    return this.rows.map((row) => cellAt(row, heading)).filter((cell) => !NOT_APPLICABLE.test(cell));
  }

  private only(kind: ColumnKind, role: string, fits: (heading: Heading) => boolean): Guess | undefined {
    // A title such as "Values" lends its meaning to an unknown heading below it.
    const titled = this.all('aside').filter(({ group, lowest }) => group !== '' && meaningOf(lowest) === undefined);
    const found = [...this.all(undefined), ...titled].filter(
      (heading) => !isAboutSignals(heading.text) && fits(heading) && this.cells(heading).length > 0,
    );
    return found.length === 1 ? { ...found[0], kind, role } : undefined;
  }

  /** A plain "ID" that counts 1, 2, 3 beside a column of hex numbers only numbers the rows. */
  private identifier(): Guess | undefined {
    const ids = this.all('id');
    if (ids.length !== 1 || !ids[0].isVague) return undefined;
    const numbers = this.cells(ids[0]);
    if (numbers.length < LEAST_NUMBERED_ROWS || numbers.some((cell, i) => cell !== String(i + 1))) return undefined;
    const isHex = (cell: string) => /^0x[\da-f]{3,8}$/i.test(cell);
    return this.only('id', 'the identifier', (heading) => {
      return /addr|adress|\bid\b|ident|can|地址/.test(textOf(heading)) && this.cells(heading).every(isHex);
    });
  }

  private period(): Guess | undefined {
    if (this.all('period', 'rate').length > 0) return undefined;
    const guess = this.only('period', 'the period', (heading) => {
      if (!PERIOD.test(textOf(heading)) || OTHER_TIME.test(textOf(heading))) return false;
      return timeUnitOf(heading) !== undefined || this.cells(heading).some((cell) => /\d\s*(m?s|hz)$/i.test(cell));
    });
    return guess && { ...guess, unit: timeUnitOf(guess) };
  }

  private length(): Guess | undefined {
    const hasSignals = this.all(...SIGNAL_KINDS).length > 0;
    if (this.all('bytes', 'dlc', 'data').some(({ isVague }) => !isVague || !hasSignals)) return undefined;
    return this.only('bytes', 'the length in bytes', (heading) => {
      if (!LENGTH.test(textOf(heading)) || OTHER_LENGTH.test(textOf(heading))) return false;
      // Beside signals a length may be theirs.
      if (hasSignals && (!/bytes|dlc|octets|字节/.test(textOf(heading)) || this.varies(heading))) return false;
      return this.cells(heading).every((cell) => (countIn(cell) ?? Infinity) <= MOST_BYTES);
    });
  }

  private sender(): Guess | undefined {
    if (this.all('sender').length > 0 || this.hasNodes) return undefined;
    return this.only('sender', 'the sender', (heading) => {
      return SENDER.test(textOf(heading)) && this.cells(heading).every((cell) => /^\p{L}/u.test(cell));
    });
  }

  /** Names that change within a message show a row for each signal. It matters where "Length" may be theirs. */
  private signal(taken: readonly Guess[]): Guess | undefined {
    if (this.all(...SIGNAL_KINDS).length > 0 || !this.all('bytes').some(({ isVague }) => isVague)) return undefined;
    if ([...this.all('period', 'sender', 'bus'), ...taken].some((heading) => this.varies(heading))) return undefined;
    const found = this.all(undefined).find(
      (heading) => this.varies(heading) && this.cells(heading).every((cell) => /\p{L}/u.test(cell)),
    );
    return found && { ...found, kind: 'signalName', role: 'the name of a signal' };
  }

  /** Whether neighbouring rows of one identifier and name differ in a column. */
  private varies(heading: Heading): boolean {
    const keys = [...this.all('id'), ...this.all('name').slice(0, 1)];
    let first: Row | undefined;
    return this.rows.some((row) => {
      if (keys.some((key) => cellAt(row, key) !== '' && cellAt(row, key) !== cellAt(first, key))) first = row;
      const cells = [cellAt(first, heading), cellAt(row, heading)];
      return !cells.includes('') && cells[0] !== cells[1];
    });
  }
}
