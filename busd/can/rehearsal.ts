import { DOMINANT, RECESSIVE, setLevel } from '../../core/wire/line.js';
import { Actor, ARBITRATION_SLOTS } from './actor.js';
import type { Draft } from './draft.js';
import type { NodeModel } from './node-model.js';

const NOBODY: readonly number[] = [];

/**
 * Plays what is not a clean frame on real controllers, slot by slot, until all of them are idle again. Committed slots
 * they read as they were, which brings them to the state that the nodes are in.
 */
export class Rehearsal {
  private readonly actors: Actor[] = [];
  private readonly firstSlot: number;
  /** The levels so far, for an actor that comes in late. */
  private readonly wire: number[] = [];

  constructor(private readonly draft: Draft) {
    this.firstSlot = draft.slot;
    for (const node of draft.nodes) {
      if (node.counters.busOff) continue;
      const chorus = this.actors.find(({ nodes }) => nodes[0].receivesLike(node));
      if (chorus !== undefined) chorus.nodes.push(node);
      else this.actors.push(new Actor(draft, [node], draft.slot));
    }
  }

  /** `winners` are the only nodes that send in the first slot, if nothing can upset its arbitration. */
  play(winners?: readonly NodeModel[]): void {
    const { draft, actors } = this;
    draft.bids.release(draft.tick);
    if (winners === undefined) this.castSenders(draft.slot);
    else for (const node of winners) this.soloist(node.index);
    for (this.step(); draft.slot < draft.window.count; this.step()) {
      draft.bids.release(draft.tick);
      if (draft.slot >= 0 && actors.every((actor) => actor.resting)) break;
      this.castSenders(draft.slot);
    }
    for (const actor of actors) actor.shareCounters();
  }

  private step(): void {
    const { draft, actors } = this;
    const { slot, window } = draft;
    let onWire = false;
    let seenBy = NOBODY;
    while (draft.nextFlipSlot <= slot) {
      const flip = draft.takeFlip();
      if (flip.seenBy === undefined) onWire = true;
      else seenBy = seenBy.concat(flip.seenBy);
    }
    for (const node of seenBy) this.soloist(node);

    let level = this.drive();
    level = slot < 0 ? draft.history.levelIn(window.start + slot) : level ^ Number(onWire);
    if (level === DOMINANT) {
      // In the third intermission bit this is SOF, and those who wait join in.
      const cast = actors.length;
      this.castSenders(slot, slot + 1);
      for (let i = cast; i < actors.length; i++) actors[i].controller.drive();
    }
    for (const actor of actors)
      actor.sample(level ^ Number(seenBy !== NOBODY && seenBy.includes(actor.nodes[0].index)));
    this.wire.push(level);
  }

  /** Writes what the actors drive into the window, returns it, and moves the draft on. */
  private drive(): number {
    const { slot, window } = this.draft;
    let [nominal, data, fast] = [RECESSIVE, RECESSIVE, false];
    for (const { controller } of this.actors) {
      const level = controller.drive();
      if (controller.sendsFast) {
        data &= level;
        fast = true;
      } else nominal &= level;
    }
    const short = fast && nominal === RECESSIVE && slot >= 0;
    if (slot >= 0) setLevel(window.levels, slot, nominal & data);
    if (short && window.rate !== undefined) setLevel(window.rate, slot, 0);
    this.draft.pass(1, Number(short));
    return nominal & data;
  }

  /** Takes out of each chorus that is idle from `idleSlot` the nodes that would start a frame at `sof`. */
  private castSenders(sof: number, idleSlot?: number): void {
    const { bids, history, window, tick } = this.draft;
    for (const chorus of this.actors) {
      if (chorus.solo || (idleSlot === undefined ? chorus.idleSlot > sof : chorus.idleSlot !== idleSlot)) continue;
      const senders = sof < -ARBITRATION_SLOTS ? [] : bids.entrants(sof, tick).map(({ node }) => node);
      for (const node of chorus.nodes) {
        if (senders.includes(node) || (sof < 0 && history.attemptOf(node.index, window.start + sof)))
          this.soloist(node.index);
      }
    }
  }

  /** Gives a node a controller of its own, which first reads what the chorus has read. */
  private soloist(index: number): void {
    for (const chorus of this.actors) {
      const node = chorus.nodes.find((member) => member.index === index);
      if (node === undefined) continue;
      let actor = chorus;
      if (chorus.nodes.length > 1) {
        chorus.nodes = chorus.nodes.filter((member) => member !== node);
        this.actors.push((actor = new Actor(this.draft, [node], this.firstSlot)));
        for (const level of this.wire) {
          actor.controller.drive();
          actor.sample(level);
        }
      }
      // A chorus has the TEC of its first node.
      if (!actor.solo) actor.controller.counters.tec = node.counters.tec;
      actor.solo = true;
      return;
    }
  }
}
