import { Uninstalled, type ChangeLog } from './change-log.js';
import { PAGE_SIZE } from './change-queries.js';
import type { Delivery } from './delivery.js';
import { eventsOf } from './events.js';
import type { Interest } from './interest.js';
import { including, isBehind, type Position, type Round } from './position.js';

/** What a follower works with. */
export interface Route {
  readonly log: ChangeLog;
  readonly interest: Interest;
  readonly delivery: Delivery;
  readonly name: string | undefined;
  /** Puts the triggers back, and gives the id of the feed that has them. */
  readonly reinstall: () => Promise<number | undefined>;
}

/** Moves a position through a feed. The position passes a change or a gap only once the user has taken it. */
export class Follower {
  private saved: string;
  private wasDisabled = false;
  /** One notice of unrecorded changes does for a whole round, as they were all committed before it. */
  private isRoundSpoilt = false;

  /** A position of `null` is one that was lost when the database was rewound. */
  constructor(
    private readonly route: Route,
    private position: Position | null,
  ) {
    this.saved = JSON.stringify(position);
  }

  /** Delivers at most one page, and says whether there may be more. After a failure it can be called again. */
  async advance(): Promise<boolean> {
    const { position } = this;
    let hasMore = true;
    if (position === null) await this.startOver();
    else if (position.round) hasMore = await this.deliverPage(position, position.round);
    else hasMore = await this.startRound(position);
    if (!this.position?.round || position?.round) await this.save();
    return hasMore;
  }

  /** Stores the position of a named watcher, if it has moved. */
  async save(): Promise<void> {
    const { position, route } = this;
    const text = JSON.stringify(position);
    if (route.name === undefined || position === null || text === this.saved) return;
    await route.log.save(route.name, position);
    this.saved = text;
  }

  private async startOver(): Promise<void> {
    const seen = await this.route.log.now();
    await this.route.delivery.gap('rewound');
    this.position = { seen };
  }

  private async startRound({ seen }: Position): Promise<boolean> {
    const { log, delivery, reinstall } = this.route;
    const head = await log.head(seen);
    const isDisabled = head.trigger === 'D' || head.trigger === 'R';
    if (head.isRewound) this.position = null;
    else if (isBehind(seen, head.prunedXid)) await this.skipPruned({ seen }, head.prunedXid);
    else if (head.round) {
      this.position = { seen, round: head.round };
      this.isRoundSpoilt = false;
    } else if (head.trigger === null) {
      if ((await reinstall()) !== log.feed) throw new Uninstalled();
    } else {
      // Told again when the trigger is back on, as only then does reading the table afresh cover all that was missed.
      if (this.wasDisabled !== isDisabled) await delivery.gap('unrecorded');
      this.wasDisabled = isDisabled;
      this.position = { seen: head.horizon };
      return false;
    }
    return true;
  }

  private async deliverPage({ seen }: Position, round: Round): Promise<boolean> {
    const { log, delivery, interest } = this.route;
    const { changes, prunedXid } = await log.page(seen, round);
    if (isBehind(seen, prunedXid)) {
      await this.skipPruned({ seen, round }, prunedXid);
      return true;
    }
    for (const change of changes) {
      const events = eventsOf(change, interest);
      if (!events && !this.isRoundSpoilt) await delivery.gap('unrecorded');
      this.isRoundSpoilt ||= !events;
      for (const event of events ?? []) await delivery.event(event);
      this.position = { seen, round: { ...round, after: change.seq } };
    }
    if (changes.length < PAGE_SIZE) this.position = { seen: round.target };
    return true;
  }

  private async skipPruned({ seen, round }: Position, prunedXid: string): Promise<void> {
    await this.route.delivery.gap('pruned');
    this.position = {
      seen: including(seen, prunedXid),
      round: round && { ...round, target: including(round.target, prunedXid) },
    };
  }
}
