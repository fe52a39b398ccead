import { execFileSync } from 'node:child_process';

export const output = (command, ...args) =>
  execFileSync(command, args, { encoding: 'utf8', maxBuffer: 1e8, stdio: ['ignore', 'pipe', 'ignore'] });

/** What sigrok's CAN decoder finds on one wire of a VCD file, as candump would write it. */
export function sigrokFrames(path, wire, bus) {
  const decoder = `can:can_rx=${wire}:nominal_bitrate=${bus.bitrate}:fast_bitrate=${bus.dataBitrate ?? bus.bitrate}`;
  const text = output('sigrok-cli', '-I', 'vcd', '-i', path, '-P', decoder, '-A', 'can=fields:warnings');
  return text
    .split('Start of frame')
    .filter((part) => part.includes('End of frame'))
    .map((part) => {
      const full = part.match(/Full Identifier: (\d+)/);
      const id = Number((full ?? part.match(/Identifier: (\d+)/))[1])
        .toString(16)
        .padStart(full ? 8 : 3, '0');
      const data = [...part.matchAll(/Data byte \d+: 0x(..)/g)].map(([, byte]) => byte).join('');
      return `${id}#${part.includes('Bit rate switch') ? '#5' : ''}${part.includes('remote frame') ? 'R' : data}`.toUpperCase();
    });
}

/** What tshark finds in a capture, to the microsecond. */
export function tsharkFrames(path) {
  const fields = [
    'frame.time_epoch',
    'frame.interface_name',
    'can.id',
    'can.flags.xtd',
    'can.flags.rtr',
    'can.flags.err',
    'canfd.flags.brs',
    'data.data',
  ];
  const rows = output('tshark', '-r', path, '-T', 'fields', ...fields.flatMap((field) => ['-e', field]))
    .trimEnd()
    .split('\n');
  return rows.map((row) => {
    const [time, bus, id, extended, remote, error, brs, data = ''] = row.split('\t');
    const frame = `${Number(id)
      .toString(16)
      .padStart(extended === '1' ? 8 : 3, '0')}#${brs === '1' ? '#5' : ''}${remote === '1' ? 'R' : data}`;
    return { time: Number(time.slice(0, -3)), bus, frame: error === '1' ? 'error' : frame.toUpperCase() };
  });
}
