/** Whatever offers slots. */
export interface SlotOwner {
  readonly slotCount: number;
}

export interface Grant<T> {
  /** How many slots of each owner. */
  readonly shares: ReadonlyMap<T, number>;
  release(): void;
}

interface Wish<T> {
  readonly count: number;
  grant(grant: Grant<T>): void;
}

/**
 * Gives a job all its slots at once or none, so that two jobs never hold half each. Wishes are looked at in their
 * order, and one that does not fit lets later ones pass.
 */
export class SlotPool<T extends SlotOwner> {
  private readonly free = new Map<T, number>();
  private wishes: Wish<T>[] = [];

  get freeCount(): number {
    return [...this.free.values()].reduce((sum, count) => sum + count, 0);
  }

  get totalCount(): number {
    return [...this.free.keys()].reduce((sum, { slotCount }) => sum + slotCount, 0);
  }

  add(owner: T): void {
    this.free.set(owner, owner.slotCount);
    this.grantWishes();
  }

  remove(owner: T): void {
    this.free.delete(owner);
  }

  /** Asking for 0 gives a share of 0 of any owner. Returns a way to withdraw the wish. */
  ask(count: number, grant: (grant: Grant<T>) => void): () => void {
    const wish = { count, grant };
    this.wishes.push(wish);
    this.grantWishes();
    return () => void (this.wishes = this.wishes.filter((other) => other !== wish));
  }

  private grantWishes(): void {
    for (const wish of this.wishes.splice(0)) {
      if (this.free.size > 0 && wish.count <= this.freeCount) wish.grant(this.take(wish.count));
      else this.wishes.push(wish);
    }
  }

  /** From as few owners as can be, since records between them cross the network. */
  private take(count: number): Grant<T> {
    const shares = new Map<T, number>();
    const change = (owner: T, by: number): void => {
      if (this.free.has(owner)) this.free.set(owner, this.free.get(owner)! + by);
    };
    let missing = count;
    for (const [owner, free] of [...this.free].sort(([, a], [, b]) => b - a)) {
      shares.set(owner, Math.min(free, missing));
      change(owner, -shares.get(owner)!);
      if ((missing -= free) <= 0) break;
    }
    const release = (): void => {
      for (const [owner, share] of shares) change(owner, share);
      this.grantWishes();
    };
    return { shares, release };
  }
}
