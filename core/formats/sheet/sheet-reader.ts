import { InputError } from '../../input-error.js';
import { isName, NAME_REMEDY } from '../../scenario/schema/schema-types.js';
import type { Source } from '../../scenario/source.js';
import { listNames, plural } from '../../units.js';
import { NO_MESSAGE } from '../database.js';
import { MessageSet } from '../message-set.js';
import { CellReader } from './cell-reader.js';
import { countIn, NOT_APPLICABLE } from './cells.js';
import { cellAt, quoted, type Row } from './grid.js';
import type { Layout } from './layout.js';
import { MessageReader, type SheetContext } from './message-reader.js';
import { MessageGatherer } from './message-rows.js';

/** Reads some rows of a sheet as the messages of one bus. What could mean two things is refused or warned of. */
export function readSheet(layout: Layout, rows: readonly Row[]): Source {
  const { place, headerLine } = layout.table;
  const set = new MessageSet(place);
  const { warnings } = set;
  layout.check(warnings);
  const cells = new CellReader(layout, warnings);
  const remarks = new Map<string, string[]>();
  const sheet: SheetContext = {
    layout,
    cells,
    warnings,
    dlcIsBytes: rows.some((row) => (countIn(cells.text(row, 'dlc')) ?? 0) > 15),
    remark: (text, name) => remarks.get(text)?.push(name) ?? remarks.set(text, [name]),
  };
  for (const column of layout.nodes) {
    const { node } = column;
    if (!isName(node))
      throw new InputError(`${place}:${headerLine}`, `${quoted(node)} is not a node's name`, NAME_REMEDY);
    // The columns are those of all the sheet's buses, so only its marks show which of them a node is on.
    const isOnBus = rows === layout.table.rows || rows.some((row) => !NOT_APPLICABLE.test(cellAt(row, column)));
    if (!layout.has('sender') && isOnBus) set.addNode(node);
  }
  for (const message of new MessageGatherer(layout, cells, set).gather(rows)) {
    if (NO_MESSAGE.test(message.name)) continue;
    const reader = new MessageReader(sheet, message);
    const document = reader.document();
    if (message.rows[0].struck?.has(layout.id.index))
      sheet.remark(
        'the identifier is struck through, but the message is counted; delete its rows if it is gone',
        String(document.name),
      );
    set.add(message.rows[0].line, reader.sender(), document);
  }
  if (set.size === 0)
    throw new InputError(`${place}:${headerLine}`, 'there are no messages below the header', 'Add a row for each.');
  for (const [text, names] of remarks) {
    warnings.add(headerLine, `for ${plural(names.length, 'message')} (${listNames(names)}) ${text}`);
  }
  return set.toSource({});
}
