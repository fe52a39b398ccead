import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { decodeText } from '../../../core/formats/text.js';
import { load } from '../../../run/input/load.js';
import { scratch } from '../../support/harness.js';
import { needing, shared } from '../../support/needs.js';

const dbc = ([message, node = 'ECU'], rest = '') =>
  `BU_: ${node} Other\nBO_ 256 ${message}: 8 ${node}\n${rest}BA_ "GenMsgCycleTime" BO_ 256 10;\n`;
const read = (bytes, options = {}) => load(scratch()('net.dbc', bytes), { bitrate: '500k', ...options }).scenario;
const names = ({ messages }) => messages.map(({ name, sender }) => [name, sender]);
const each = (page, texts) => texts.split('|').map((text) => [page, text]);

test.each([
  ...each(
    'gbk',
    '车速 电机|电池状态 整车控制器|发动机转速 仪表|BMS_总电压 VCU|方向盘转角 网关|左前门锁 车身|胎压 蜂鸣器报警',
  ),
  ...each('shift_jis', '車速 エンジン|ブレーキ 制御|回転数 表示|ｴﾝｼﾞﾝ回転 ﾒｰﾀｰ|ドア状態 ECU|ﾌﾞﾚｰｷ ｽｲｯﾁ'),
  ...each('euc-kr', '차속 엔진|배터리상태 제어기|엔진회전수 계기판|조향각 센서|BMS_전압 모터'),
  ...each('win1251', 'Скорость Двигатель|обороты панель|СКОРОСТЬ ДВИГАТЕЛЬ|Температура_масла ЭБУ|Швидкість Двигун'),
])('two names show %s: %s', (page, text) => {
  const scenario = read(iconv.encode(dbc(text.split(' ')), page));
  expect([names(scenario), scenario.warnings]).toEqual([[text.split(' ')], []]);
});

test.each(
  (
    'Öl|Tür Größe|Kühlwassertemperatur Getriebeöl|Température Boîte|Fenêtre_arrière Côté|Dirección Señal|Pressão Ignição|' +
    'Äußere Maße|°C|µs m/s²|l’état d’arrêt|É|à|Hjälp Växellåda|«créé» été|ÜBERHÖHT ÖLSTAND|±5° ½'
  ).split('|'),
)('%s stays Windows-1252, with a doubt', (text) => {
  expect(decodeText(iconv.encode(`x ${text}\n`, 'win1252'), 'f')).toEqual({
    text: `x ${text}\n`,
    doubt: expect.stringMatching(/read as Windows-1252.*--encoding/),
  });
});

test.each([
  ['big5', '車速 引擎轉速 電池狀態 儀表'],
  ['euc-jp', 'エンジン回転数 ブレーキ 車速'],
  ['koi8-r', 'Скорость Двигатель обороты'],
  ['cp866', 'Скорость Двигатель обороты'],
  ['win1250', 'Prędkość Otáčky Řízení'],
  ['win1253', 'Ταχύτητα Κινητήρας Θερμοκρασία'],
])('%s is not detected: it draws a warning, and can be named', (page, text) => {
  const bytes = iconv.encode(`${text}\n`, page);
  expect(decodeText(bytes, 'f').doubt).toMatch(/--encoding/);
  expect(decodeText(bytes, 'f', page)).toEqual({ text: `${text}\n` });
});

test('a DBC warns of a doubtful code page in names, but not in comments or units', () => {
  const western = (text) => read(iconv.encode(text, 'win1252')).warnings;
  expect(western(dbc(['Oil'], 'CM_ BO_ 256 "Öl in °C";\n'))).toEqual([]);
  expect(western(dbc(['Öl']))).toEqual([expect.stringMatching(/read as Windows-1252/)]);
  expect(western(dbc(['Oil', 'Tür']))).toHaveLength(1);
});

test.each([
  ['shift_jis', '表'],
  ['shift_jis', '機能'],
  ['gbk', '车速信号錦'],
])('a second byte that is a backslash in %s escapes no quote: %s', (page, comment) => {
  expect(iconv.encode(comment, page).at(-1)).toBe(0x5c);
  const text = dbc(['A'], `CM_ BO_ 256 "${comment}";\n`);
  const { messages, warnings } = read(iconv.encode(text, page));
  expect([messages[0].periodNs, warnings]).toEqual([1e7, []]);
  expect(decodeText(iconv.encode(text, page), 'f').text).toBe(text);
});

test('GBK that happens to be valid UTF-8 is noticed, and real UTF-8 is left alone', () => {
  expect(decodeText(iconv.encode('系统状态 模式', 'gbk'), 'f')).toMatchObject({ text: '系统状态 模式' });
  for (const text of ['Viteză și turație', 'מהירות', 'e\u0301tat', 'Скорость', 'ґанок'])
    expect(decodeText(Buffer.from(text), 'f')).toEqual({ text });
});

test('UTF-8 with a stray byte stays UTF-8', () => {
  const { text, doubt } = decodeText(Buffer.concat([Buffer.from('车速 转速 '), Buffer.of(0xb0, 0x43)]), 'f');
  expect([text, doubt]).toEqual(['车速 转速 \ufffdC', expect.stringMatching(/some bytes are not UTF-8/)]);
});

test.each([
  ['车', 'gbk', ['GBK', 'gb2312', 'cp936', 'GB18030', '936']],
  ['車', 'shift_jis', ['Shift-JIS', 'shift_jis', 'sjis', 'cp932', 'windows-31j']],
  ['차', 'cp949', ['EUC-KR', 'cp949', 'uhc', 'ks_c_5601-1987']],
  ['Я', 'win1251', ['windows-1251', 'cp1251', '1251']],
  ['Ö', 'latin1', ['latin1', 'ISO-8859-1', 'cp1252']],
  ['Ö', 'utf8', ['UTF-8', 'utf-8-sig']],
  ['Ö', 'utf16le', ['utf-16', 'UTF-16LE']],
])('%s in %s is read by each of its names', (name, page, aliases) => {
  for (const encoding of aliases) {
    const scenario = read(iconv.encode(dbc([name]), page), { encoding });
    expect([encoding, names(scenario), scenario.warnings]).toEqual([encoding, [[name, 'ECU']], []]);
  }
});

test('an unknown name, and bytes that are invalid in a known one, are refused', () => {
  for (const encoding of ['klingon', 'hex', 'constructor'])
    expect(() => read(dbc(['A']), { encoding })).toThrow(/character set ".*" is not known.*gbk/s);
  expect(() => read(iconv.encode(dbc(['车速']), 'gbk'), { encoding: 'utf-8' })).toThrow(/dbc:2: .*not valid in utf-8/);
});

test('a byte-order mark outweighs the name, and says so', () => {
  const scenario = read(`\ufeff${dbc(['车速'])}`, { encoding: 'gbk' });
  expect([scenario.messages[0].name, scenario.warnings]).toEqual(['车速', [expect.stringMatching(/not read as gbk/)]]);
});

test('the encoding of an import leaves a scenario in UTF-8 as it is', () => {
  const file = scratch();
  file('net.dbc', iconv.encode(dbc(['車速']), 'big5'));
  const own = {
    import: 'net.dbc',
    bus: { bitrate: '1M' },
    nodes: { ECU: { messages: [{ name: '車速', period: '1ms' }] } },
  };
  for (const { scenario } of [
    load(file('a.yaml', own), { encoding: 'big5' }),
    load(file('b.yaml', { ...own, encoding: 'big5' })),
  ])
    expect(scenario.messages).toMatchObject([{ name: '車速', periodNs: 1e6 }]);
});

needing('../shared')('four names in GBK are enough, and a German file draws no warning', () => {
  const chinese = load(shared('cases/files/dbc-gbk-names.dbc'), { bitrate: '500k' }).scenario;
  expect([names(chinese).flat(), chinese.warnings]).toEqual([['车速', '电机', '转速', '仪表'], []]);
  const { warnings } = load(shared('data/dbc/abs_cp1252.dbc'), { bitrate: '500k' }).scenario;
  expect(warnings.join()).not.toMatch(/UTF-8/);
});
