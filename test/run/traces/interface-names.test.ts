import { expect, test } from 'vitest';
import { interfaceNames } from '../../../run/traces/interface-names.js';

test.each([
  [[undefined], ['can0']],
  [
    ['body', 'PT-CAN.2', '1'],
    ['body', 'PT-CAN.2', '1'],
  ],
  [
    ['Body CAN', 'Tür / a=b', 'Infotainment_High_Speed'],
    ['Body_CAN', 'Tur_a_b', 'Infotainment_Hi'],
  ],
  [
    ['車体', '..'],
    ['can0', 'can1'],
  ],
  [
    ['Powertrain_CAN_left', 'Powertrain_CAN_right'],
    ['Powertrain_CA_0', 'Powertrain_CA_1'],
  ],
  [
    ['a b', 'a_b', 'a_b_0', 'a:b'],
    ['a_b_1', 'a_b', 'a_b_0', 'a_b_3'],
  ],
  [
    ['車', 'can0'],
    ['can0_0', 'can0'],
  ],
])('the buses %j are the interfaces %j', (names, expected) => {
  expect(interfaceNames(names.map((name) => ({ name })))).toEqual(expected);
});
