import { gcd } from '../../wire/time-base.js';

/** A hard message's need for the bus. All times are in nanoseconds. */
export interface Reservation {
  readonly name: string;
  /** The first release. */
  readonly originNs: number;
  /** Absent for a single release. */
  readonly periodNs?: number;
  /** The reservation must lie between these two times after each release. */
  readonly earliestNs: number;
  readonly deadlineNs: number;
  readonly lengthNs: number;
}

export interface Conflict {
  readonly reservation: Reservation;
  /** Those whose reservations are in the way; none if it does not fit even alone. */
  readonly others: readonly Reservation[];
}

const MOST_SHIFTS = 100_000;

/** How much later `a` must start to clear the reservation of `b` that it overlaps; 0 if it overlaps none. */
function clearance(a: Reservation, aStart: number, b: Reservation, bStart: number): number {
  // Two periodic reservations take every relative position that differs by a multiple of the periods' common divisor.
  const cycle = gcd(a.periodNs ?? 0, b.periodNs ?? 0);
  if (cycle === 0)
    return aStart < bStart + b.lengthNs && bStart < aStart + a.lengthNs ? bStart + b.lengthNs - aStart : 0;
  if (a.periodNs === undefined && aStart + a.lengthNs <= bStart) return 0;
  if (b.periodNs === undefined && bStart + b.lengthNs <= aStart) return 0;
  if (a.periodNs !== undefined && b.periodNs !== undefined && a.lengthNs + b.lengthNs > cycle) return Infinity;
  const phase = (((aStart - bStart) % cycle) + cycle) % cycle;
  if (phase < b.lengthNs) return b.lengthNs - phase;
  return phase + a.lengthNs > cycle ? cycle - phase + b.lengthNs : 0;
}

function place(order: readonly Reservation[]): Map<Reservation, number> | Conflict {
  const phases = new Map<Reservation, number>();
  for (const reservation of order) {
    const { originNs, periodNs = Infinity, earliestNs, deadlineNs, lengthNs } = reservation;
    const latest = lengthNs > periodNs ? -1 : Math.min(deadlineNs - lengthNs, earliestNs + periodNs);
    const others = new Set<Reservation>();
    let phase = earliestNs;
    for (let shifts = 0, before = -1; phase !== before; shifts++) {
      if (phase > latest || shifts > MOST_SHIFTS) return { reservation, others: [...others] };
      before = phase;
      for (const [other, otherPhase] of phases) {
        const shift = phase > latest ? 0 : clearance(reservation, originNs + phase, other, other.originNs + otherPhase);
        if (shift > 0) others.add(other);
        phase += shift;
      }
    }
    phases.set(reservation, phase);
  }
  return phases;
}

/**
 * Gives each reservation a fixed time after its releases, such that no two reservations ever overlap. Each takes the earliest
 * place that is free, in a few orders; a set that only another arrangement would fit is refused too.
 */
export function planCalendar(reservations: readonly Reservation[]): Map<Reservation, number> | Conflict {
  const orders = [
    (r: Reservation) => r.deadlineNs - r.earliestNs - r.lengthNs,
    (r: Reservation) => r.originNs + r.deadlineNs,
    (r: Reservation) => r.periodNs ?? Number.MAX_SAFE_INTEGER,
  ];
  let conflict: Conflict | undefined;
  for (const rank of orders) {
    const placed = place(reservations.toSorted((a, b) => rank(a) - rank(b)));
    if (placed instanceof Map) return placed;
    conflict ??= placed;
  }
  return conflict as Conflict;
}
