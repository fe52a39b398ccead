// Headings in lower case, without spaces, punctuation or units, and without a leading word for "message" or "signal".

const words = (text: string) => text.trim().split(/\s+/);

export const MESSAGE_WORDS = words(`
  genmsg messages message msg frame canframe canmessage ipdu pdu botschafts botschaft nachrichten nachricht canbotschaft
  can报文 报文 報文 消息 帧 メッセージ フレーム 메시지 сообщения сообщение`);
export const SIGNAL_WORDS = words('gensig signal sig 信号 信號 訊號 シグナル 신호 сигнала сигнал');

export const HEADINGS = {
  name: words('name label bezeichnung 名称 名稱 名 名字 英文名 英文名称 이름 명 имя название'),
  id: words(`
    id identifier canid canidentifier arbitrationid arbid cobid kennung identifikator
    标识符 标识 標識符 id号 识别码 識別子 идентификатор`),
  sender: words(`
    sender node transmitter ecu source txnode tx sendernode sendingnode station senders transmitters txecu senderecu sendingecu
    sendnode transmitnode transmittingnode transmittingecu transmitternode sourcenode sourceecu publisher producer sendeknoten
    sendername nodename ecuname sendersteuergerät steuergerät absender 发送节点 发送方 发送者 发送器 发送单元 发送控制器 发送ecu 发送端 源节点 發送節點
    送信ノード 送信元 送信ecu 송신노드 송신 отправитель`),
  bytes: words(`
    bytes length len size datalength databytes payload payloadbytes payloadsize payloadlength datasize bytelength länge laenge
    datenlänge größe 长度 長度 数据长度 字节数 字节长度 データ長 長 길이 длина`),
  dlc: words('dlc datalengthcode'),
  data: words('data'),
  period: words(`
    period cycle cycletime interval t periode zykluszeit periodicity periodtime cycleperiod cyclictime periodictime txperiod
    txcycle txcycletime sendperiod sendcycle transmitperiod transmissionperiod transmissioncycle cycletimenormal normalcycletime
    cycletimeslow zyklus sendezyklus periodendauer zykluszeitnormal intervall 周期 週期 周期时间 发送周期 循环时间 循环周期 刷新周期
    送信周期 주기 전송주기 период`),
  rate: words('rate frequency freq txrate updaterate sendrate repetitionrate transmissionrate frequenz 频率 发送频率'),
  fastCycle: words(`
    cycletimefast fastcycletime fastcycle cyclefast fastperiod periodfast cycletimeactive zykluszeitschnell zykluszeitfast
    schnellezykluszeit schnellerzyklus 快速周期 发送的快速周期 快速发送周期 快速发送的周期 快速周期时间 快发周期`),
  delay: words(`
    delaytime delay mindelay mindelaytime minimumdelay minimumdelaytime inhibittime debouncetime sperrzeit verzögerungszeit
    延时时间 延迟时间 延时 禁止时间`),
  minGap: words(`
    mingap minimumgap mininterval minimuminterval mininterarrivaltime minimuminterarrivaltime mindestabstand mindestsendeabstand
    最小间隔 最小间隔时间 最小发送间隔`),
  launchParameter: words('launchparameter'),
  repetitions: words(`
    nrofrepetition nrofrepetitions nrofreption numberofrepetitions repetitions wiederholungen 快速发送的次数 快速发送次数 重复次数`),
  sendType: words(`
    sendtype launchtype txtype txmode txmethod sendmode sendingtype transmissiontype transmissionmode transmittype sendeart
    sendetyp sendemodus 发送类型 发送方式 发送模式 传输类型 發送類型 送信タイプ 전송타입`),
  frameFormat: words('vframeformat idformat idtype identifiertype cantype canformat idtyp id类型 id格式'),
  type: words('type format typ art mode trigger 类型 格式 類型'),
  deadline: words('deadline d frist 截止时间 截止期'),
  jitter: words('jitter j 抖动'),
  offset: words('offset phase startdelay startdelaytime startverzögerung 偏移 偏移量 偏移时间 启动延时'),
  extended: words('extended ext ide isextended extendedid extendedframe 扩展帧 扩展帧标识'),
  fd: words('fd canfd isfd fdf'),
  brs: words('brs canfdbrs bitrateswitch'),
  transport: words('transport transportprotocol'),
  sporadic: words('sporadic'),
  remote: words('remote rtr 远程帧'),
  bus: words('bus canbus busname network channel canchannel netzwerk kanal 网段 总线 网络 通道'),
  signalName: [] as string[],
  signalLength: words('bitlength lengthbits bitsize bitcount bitlänge 位长 位长度 位数 位宽 ビット長'),
  startBit: words(
    'startbit bitposition bitpos bitoffset startposition bitstart 起始位 开始位 起始bit 開始ビット 시작비트',
  ),
  startByte: words('startbyte byteposition byteno 起始字节 开始字节'),
  /** Shows that there is a row for each signal. */
  signalDetail: words(`
    byteorder endianness endian factor faktor scale scaling resolution auflösung bitno lsb msb 精度 分辨率 因子 系数 排列格式 字节序`),
  /** Has no bearing on timing, and is in most matrices. */
  aside: words(`
    unit units einheit min max minimum maximum range value values valuetype valuetable valuedescription datatype datetype signed
    sign initialvalue initvalue defaultvalue invalidvalue inactivevalue errorvalue namephysrange functionincrementunit
    description comment comments remark remarks note notes no nr index receiver receivers rxnode rxnodes rxecu rx direction dir txrx
    rxtx beschreibung kommentar bemerkung empfänger richtung 单位 描述 备注 说明 序号 数据类型 初始值 无效值 最小值 最大值
    物理最小值 物理最大值 总线最小值 总线最大值 非使能值 接收节点 接收方 方向 收发`),
};

export type ColumnKind = keyof typeof HEADINGS;

export const SIGNAL_KINDS: readonly (ColumnKind | undefined)[] = [
  'signalName',
  'signalLength',
  'startBit',
  'startByte',
  'signalDetail',
];

/** Beside signals these may be the signal's as well as the message's. */
export const VAGUE_WORDS = new Set(
  words(`
    name label bezeichnung 名称 名稱 名 名字 英文名 英文名称 이름 명 имя название length len size länge laenge größe datalength
    datasize 长度 長度 数据长度 データ長 長 길이 длина offset 偏移 偏移量 phase data delay 延时 node ecu source t d j channel id
    sendername nodename ecuname`),
);

// prettier-ignore
export const UNITS = new Map(Object.entries({
  ns: 'ns', us: 'us', usec: 'us', microseconds: 'us', 微秒: 'us', ms: 'ms', msec: 'ms', milliseconds: 'ms', millisekunden: 'ms',
  毫秒: 'ms', мс: 'ms', s: 's', sec: 's', seconds: 's', 秒: 's', hz: 'hz', hex: 'hex', hexadecimal: 'hex', hexadezimal: 'hex',
  十六进制: 'hex', '16进制': 'hex', '0x': 'hex', dec: 'dec', decimal: 'dec', dez: 'dec', dezimal: 'dec', 十进制: 'dec',
  '10进制': 'dec', byte: 'bytes', bytes: 'bytes', b: 'bytes', 字节: 'bytes', байт: 'bytes', bit: 'bits', bits: 'bits',
  位: 'bits', бит: 'bits',
}));

export const TIME_UNIT = /^[num]?s$/;
