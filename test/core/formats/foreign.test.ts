import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { load } from '../../../run/input/load.js';
import { scratch } from '../../support/harness.js';

const binary = (start) => Buffer.concat([Buffer.from(start, 'latin1'), Buffer.alloc(40), Buffer.from('\x01')]);
const zipOf = (name, text = '') => zipSync({ [name]: Buffer.from(text) }, { level: 0 });
const LOG = '(1.0) can0 123#11\n'.repeat(3);

test.each([
  [/MDF or MF4.*\n.*logs are read/, binary('MDF     4.10    ')],
  [/MDF or MF4/, binary('UnFinMF 4.11    ')],
  [/pcap/, binary('\x4d\x3c\xb2\xa1')],
  [/pcapng/, binary('\n\r\r\n')],
  [/SYM.*\n.*canmatrix/, 'FormatVersion=5.0 // Do not edit this line!\n{SEND}\n[A]\nID=100h\n'],
  [/SYM.*\n.*databases are read/, 'FormatVersion=6.0\n{SEND}\n[A]\nID=100h // see table [1]\n'],
  [/AUTOSAR 3/, '<?xml version="1.0"?><!-- x --><AUTOSAR xmlns="http://autosar.org/3.2.3"></AUTOSAR>'],
  [/AUTOSAR 3/, '<AUTOSAR><TOP-LEVEL-PACKAGES/></AUTOSAR>'],
  [/FIBEX/, '<fx:FIBEX xmlns:fx="http://www.asam.net/xml/fbx">\n<ho:DESC>see table [1]</ho:DESC></fx:FIBEX>'],
  [/LDF/, '/* doors */\nLIN_description_file;\n'],
  [/BUSMASTER database/, '[DATABASE_VERSION] 1.3\n[START_MSG] A,1,8,0,1,S\n'],
  [/old Excel/, binary('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1')],
  [/ods/, zipOf('mimetype', 'application/vnd.oasis.opendocument.spreadsheet')],
  [/xlsb/, zipOf('xl/workbook.bin')],
  [/zip archive.*\n.*unzip/, zipOf('a.log', LOG)],
  [/xz -dk/, binary('\xfd7zXZ\0')],
  [/bzip2 -dk/, binary('BZh91AY&SY')],
  [/zstd -d/, binary('\x28\xb5\x2f\xfd')],
  [/tar -xf/, `${'a.log'.padEnd(257, '\0')}ustar`.padEnd(512, '\0') + LOG],
  [/7z archive/, binary('7z\xbc\xaf\x27\x1c')],
  [/PDF/, '%PDF-1.7\n/W 3 [25]\n'],
  [/web page/, '<!DOCTYPE html>\n<html lang="en">'],
  [/XML with the root <ODX>/, '<?xml version="1.0"?>\n<ODX VERSION="2.2"/>'],
])('%s is named from the content, under any ending', (refusal, content) => {
  for (const name of ['a', 'a.log', 'a.dbc', 'a.csv', 'a.arxml', 'a.pdf'])
    expect(() => load(scratch()(name, content)), name).toThrow(refusal);
});

test.each([
  ['a.MF4', /MDF or MF4/],
  ['a.sym', /SYM/],
  ['a.xls', /old Excel/],
  ['a.log.xz', /xz -dk/],
])('%s is named from its ending where the content shows nothing', (name, refusal) => {
  expect(() => load(scratch()(name, 'x'))).toThrow(new RegExp(`by its ending[^]*${refusal.source}`));
});

test('a format that is read is read under a foreign ending too', () => {
  expect(load(scratch()('a.mf4', LOG), { bitrate: '1M' }).scenario.messages).toHaveLength(1);
});
