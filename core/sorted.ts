/** Where an item with this key goes in items sorted by `keyOf`: after all whose key is not larger. */
export function placeAfter<T>(items: readonly T[], key: number, keyOf: (item: T) => number): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keyOf(items[middle]) > key) high = middle;
    else low = middle + 1;
  }
  return low;
}
