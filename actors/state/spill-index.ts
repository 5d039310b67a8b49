const [HASH, SEGMENT, OFFSET, SLOT_CELLS] = [0, 1, 2, 3];
export const NO_SLOT = -1;

/**
 * Says where spilled entries lie, by their hashes alone: twelve bytes a slot and nothing for the collector to trace.
 * Several entries may share a hash. Segments count from 1, since 0 marks a free slot.
 */
export class SpillIndex {
  size = 0;
  private slots = new Int32Array(SLOT_CELLS * 1024);
  private shift = 32 - 10;

  /** The first slot with this hash, or with `after` the next. */
  find(hash: number, after = NO_SLOT): number {
    const { slots } = this;
    let slot = after === NO_SLOT ? this.homeOf(hash) : this.following(after);
    for (; slots[slot + SEGMENT] !== 0; slot = this.following(slot)) if (slots[slot + HASH] === hash) return slot;
    return NO_SLOT;
  }

  segmentAt(slot: number): number {
    return this.slots[slot + SEGMENT];
  }

  offsetAt(slot: number): number {
    return this.slots[slot + OFFSET];
  }

  add(hash: number, segment: number, offset: number): void {
    if (++this.size * 4 > this.slots.length) this.grow();
    this.place(hash, segment, offset);
  }

  remove(hole: number): void {
    const { slots } = this;
    const distance = (from: number, to: number): number => (to < from ? to - from + slots.length : to - from);
    // Later slots of the same run move back, so that no probe stops short at the hole.
    for (let slot = this.following(hole); slots[slot + SEGMENT] !== 0; slot = this.following(slot)) {
      if (distance(this.homeOf(slots[slot + HASH]), slot) < distance(hole, slot)) continue;
      for (let cell = 0; cell < SLOT_CELLS; cell++) slots[hole + cell] = slots[slot + cell];
      hole = slot;
    }
    slots[hole + SEGMENT] = 0;
    this.size--;
  }

  private homeOf(hash: number): number {
    return (hash >>> this.shift) * SLOT_CELLS;
  }

  private following(slot: number): number {
    return slot + SLOT_CELLS === this.slots.length ? 0 : slot + SLOT_CELLS;
  }

  private place(hash: number, segment: number, offset: number): void {
    const { slots } = this;
    let slot = this.homeOf(hash);
    while (slots[slot + SEGMENT] !== 0) slot = this.following(slot);
    slots[slot + HASH] = hash;
    slots[slot + SEGMENT] = segment;
    slots[slot + OFFSET] = offset;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(old.length * 2);
    this.shift--;
    for (let slot = 0; slot < old.length; slot += SLOT_CELLS) {
      if (old[slot + SEGMENT] !== 0) this.place(old[slot + HASH], old[slot + SEGMENT], old[slot + OFFSET]);
    }
  }
}
