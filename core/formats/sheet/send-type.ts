export interface SendType {
  /** It repeats by itself, at its cycle time. */
  readonly isCyclic: boolean;
  /** An event can release it at any time. */
  readonly onEvent: boolean;
  /** It repeats faster, or only, while a signal is active. */
  readonly ifActive: boolean;
}

const NOT_CYCLIC = /(non?|not|a|nicht)(cyclic|periodic|zyklisch)|非周期/g;
const CYCLIC = /cycl|period|zykl|周期|週期|循环|주기|цикл|период/;
const EVENT =
  /event|spont|sporad|change|trigger|request|demand|write|direct|ereignis|änderung|事件|触发|变化|请求|イベント|이벤트|событ/;
const IF_ACTIVE = /active|aktiv|enabled|dual|fast|baf|使能|激活/;
/** C or P for cyclic, E for event, A for if active. */
const LETTERS = /^([cp]|e|a|[cp]e|e[cp]|[cp]a)$/;

/** Undefined if the cell is none of the usual ones. */
export function sendTypeOf(cell: string): SendType | undefined {
  const text = cell.slice(0, 80).toLowerCase().replace(/\P{L}/gu, '').replace(NOT_CYCLIC, 'event');
  if (LETTERS.test(text))
    return { isCyclic: /[cp]/.test(text), onEvent: text.includes('e'), ifActive: text.includes('a') };
  if (/mixed|gemischt|混合/.test(text)) return { isCyclic: true, onEvent: true, ifActive: false };
  const type = { isCyclic: CYCLIC.test(text), onEvent: EVENT.test(text), ifActive: IF_ACTIVE.test(text) };
  return type.isCyclic || type.onEvent || type.ifActive ? type : undefined;
}

/** The least time that the sheet allows between two frames. A purely cyclic message has none, whatever its row gives. */
export function leastGapNs(type: SendType | undefined, delayNs = Infinity, fastCycleNs = Infinity): number | undefined {
  const gapNs = Math.min(delayNs, fastCycleNs);
  return gapNs < Infinity && (type === undefined || type.onEvent || type.ifActive) ? gapNs : undefined;
}
