import type { Incident } from '../report-data.js';

const NAMES_WIDTH = 210;
const HEAD_HEIGHT = 44;
const ROW_HEIGHT = 22;
const FEWEST_SLOTS = 12;
// prettier-ignore
const SHORT: Record<string, string> = {
  'crc-delimiter': 'del', 'ack-delimiter': 'del', intermission: 'ifs', 'stuff-count': 'sc', 'error flags': 'flags', 'overload flags': 'flags',
};

/** One incident's levels on a canvas that zooms and pans. */
export class Waveform {
  readonly canvas = document.createElement('canvas');
  private from = 0;
  private slots = 0;

  constructor(private incident: Incident) {
    const { canvas } = this;
    canvas.addEventListener('wheel', (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8, (event.offsetX - NAMES_WIDTH) / (canvas.clientWidth - NAMES_WIDTH));
    });
    canvas.addEventListener('pointermove', ({ buttons, movementX }) => {
      if (buttons === 1)
        this.view(this.from - (movementX * this.slots) / (canvas.clientWidth - NAMES_WIDTH), this.slots);
    });
    addEventListener('resize', () => this.draw());
  }

  show(incident = this.incident): void {
    this.incident = incident;
    this.view(0, Infinity);
  }

  /** Keeps the slot at `anchor`, a share of the width, in place. Errors are near the end, hence the default. */
  zoom(factor: number, anchor = 0.75): void {
    const slots = Math.max(FEWEST_SLOTS, this.slots / factor);
    this.view(this.from + anchor * (this.slots - slots), slots);
  }

  private view(from: number, slots: number): void {
    const { length } = this.incident.wire;
    this.slots = Math.min(length, slots);
    this.from = Math.max(0, Math.min(length - this.slots, from));
    this.draw();
  }

  private draw(): void {
    const { canvas, incident, from, slots } = this;
    const { wire, spans, stuffBits, firstSlot } = incident;
    const rows = [
      { name: 'bus', role: '', levels: wire, colour: '#1c2430' },
      ...incident.rows.flatMap(({ names, drove, saw }) => [
        { name: names, role: 'drove', levels: drove, colour: '#2563c9' },
        { name: '', role: 'saw', levels: saw, colour: '#7b8898' },
      ]),
    ];
    const [width, height] = [canvas.clientWidth, HEAD_HEIGHT + rows.length * ROW_HEIGHT + 4];
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.textBaseline = 'middle';
    pen.font = '12px system-ui, sans-serif';
    const step = (width - NAMES_WIDTH) / slots;
    const x = (slot: number) => NAMES_WIDTH + (slot - from) * step;
    const box = (colour: string, left: number, top: number, across: number, down: number) => {
      pen.fillStyle = colour;
      pen.fillRect(left, top, across, down);
    };
    const write = (text: string, left: number, middle: number, colour = '#5d6b7c', align: CanvasTextAlign = 'left') => {
      pen.fillStyle = colour;
      pen.textAlign = align;
      pen.fillText(text, left, middle);
    };

    for (const slot of stuffBits) box('#ffe9a8', x(slot), HEAD_HEIGHT - 4, step, height);
    for (const span of spans) {
      const [left, right] = [Math.max(NAMES_WIDTH, x(span.from)), Math.min(width, x(span.to))];
      if (right <= left) continue;
      box(span.kind === 'signal' ? '#fbdde0' : '#e4ecfa', left + 0.5, 20, right - left - 1, 20);
      box('#e1e6ec', x(span.from) - 0.5, 40, 1, height);
      const label = [span.label, SHORT[span.label] ?? span.label].find(
        (text) => pen.measureText(text).width < right - left - 2,
      );
      if (label) write(label, (left + right) / 2, 30, '#1c2430', 'center');
    }
    const every =
      [1, 2, 5, 10, 20, 50, 100, 200, 500].find((count) => count * step > 30 + 8 * String(firstSlot).length) ?? 1000;
    for (let slot = Math.ceil((firstSlot + from) / every) * every - firstSlot; slot < from + slots; slot += every) {
      box('#c5ced8', x(slot), 4, 1, 14);
      write(String(firstSlot + slot), x(slot) + 3, 10);
    }
    rows.forEach(({ name, role, levels, colour }, row) => {
      const top = HEAD_HEIGHT + row * ROW_HEIGHT;
      if (name && row > 0) box('#e1e6ec', 0, top, width, 1);
      pen.beginPath();
      for (let slot = Math.floor(from); slot < Math.min(levels.length, from + slots); slot++) {
        if (role === 'saw' && levels[slot] !== wire[slot]) box('#f5a3ab', x(slot), top + 1, step, ROW_HEIGHT - 1);
        const y = top + (levels[slot] === '1' ? 5.5 : ROW_HEIGHT - 4.5);
        pen.lineTo(x(slot), y);
        pen.lineTo(x(slot + 1), y);
      }
      pen.strokeStyle = colour;
      pen.lineWidth = row === 0 ? 1.8 : 1.2;
      pen.stroke();
    });

    box('#fff', 0, 0, NAMES_WIDTH, height);
    write('slot', NAMES_WIDTH - 8, 10, undefined, 'right');
    rows.forEach(({ name, role }, row) => {
      const middle = HEAD_HEIGHT + (row + 0.5) * ROW_HEIGHT;
      let shown = name;
      while (pen.measureText(shown).width > NAMES_WIDTH - 52) shown = `${shown.slice(0, -2)}…`;
      write(shown, 0, middle, '#1c2430');
      write(role, NAMES_WIDTH - 8, middle, undefined, 'right');
    });
  }
}
