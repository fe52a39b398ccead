/** The quantiles by their definition: the least value that so many thousandths of all do not exceed. */
export function nearestRanks(values) {
  const sorted = [...values].sort((a, b) => a - b);
  const at = (thousandths) => sorted.find((_, i) => (i + 1) * 1000 >= thousandths * sorted.length);
  return { '0.5': at(500), '0.99': at(990), '0.999': at(999) };
}
