// Nexmark's auction site as JSON lines, with the proportions, skew and sizes of the benchmark's default settings.
import { Random } from '../../test/support/random.js';

/** A round is one person, three auctions and 46 bids. */
export const ROUND_EVENTS = 50;
const ROUND_AUCTIONS = 3;
const EVENTS_PER_MS = 10;
const START_MS = Date.UTC(2024, 0, 1, 7, 58);
const FIRST_ID = 1000;
/** Others refer to the latest so many, and to a few that are yet to come. */
const [OPEN_AUCTIONS, ACTIVE_PEOPLE, ID_LEAD] = [100, 1000, 10];
/** Every hundredth auction and person is hot, until the next. */
const HOT_EVERY = 100;
const [PERSON_BYTES, AUCTION_BYTES, BID_BYTES] = [200, 500, 100];
const CHANNELS = 10_000;
const HOT_CHANNELS = ['Google', 'Facebook', 'Baidu', 'Apple'];
const STATES = ['AZ', 'CA', 'ID', 'OR', 'WA', 'WY'];
const CITIES = 'Tucson,San Diego,Sacramento,Nampa,Eugene,Salem,Tacoma,Spokane,Yuma,Laramie'.split(',');
const GIVEN_NAMES = 'Oat,Rye,Teff,Spelt,Maize,Millet,Emmer,Rice,Barley,Durum,Quinoa'.split(',');
const FAMILY_NAMES = 'Hopper,Sluice,Spindle,Wheel,Millpond,Runner,Shaft,Sieve,Weir'.split(',');

export interface Event {
  readonly line: string;
  /** Of a bid or an auction; otherwise the person's id. */
  readonly subject: number;
}

function word(random: Random, longest: number, gap: string): string {
  const letter = (): string => (random.chance(1 / 13) ? gap : String.fromCharCode(random.int(97, 122)));
  return Array.from({ length: random.int(3, longest - 1) }, letter)
    .join('')
    .trim();
}

/** What every file of an input has in common. */
class Site {
  private readonly random = new Random(700);
  readonly filler = Buffer.from(Array.from({ length: 2 ** 20 }, () => this.random.int(97, 122))).toString();
  readonly hotPages = HOT_CHANNELS.map((channel) => ({ channel, url: this.url() }));
  readonly pages = Array.from({ length: CHANNELS }, (_, index) => ({
    channel: `channel-${index}`,
    url: this.url() + (this.random.chance(0.9) ? `&channel_id=${this.random.int(0, 2 ** 31 - 1)}` : ''),
  }));

  private url(): string {
    const folders = [1, 2, 3].map(() => word(this.random, 5, '_'));
    return `https://www.example.com/${folders.join('/')}/item.htm?query=1`;
  }
}

export class EventMaker {
  private readonly site = new Site();
  private readonly random: Random;
  private lastTime = { ms: NaN, text: '' };

  constructor(seed: number) {
    this.random = new Random(seed);
  }

  *round(round: number): Iterable<Event> {
    for (let place = 0; place < ROUND_EVENTS; place++) {
      const ms = START_MS + Math.floor((round * ROUND_EVENTS + place) / EVENTS_PER_MS);
      if (ms !== this.lastTime.ms) this.lastTime = { ms, text: timeText(ms) };
      if (place === 0) yield this.person(round);
      else if (place <= ROUND_AUCTIONS) yield this.auction(round, round * ROUND_AUCTIONS + place - 1);
      else yield this.bid(round, (round + 1) * ROUND_AUCTIONS - 1);
    }
  }

  private person(number: number): Event {
    const { random } = this;
    const details = {
      name: `${random.pick(GIVEN_NAMES)} ${random.pick(FAMILY_NAMES)}`,
      emailAddress: `${word(random, 7, ' ')}@${word(random, 5, ' ')}.example`,
      creditCard: [1, 2, 3, 4].map(() => String(random.int(0, 9999)).padStart(4, '0')).join(' '),
      city: random.pick(CITIES),
      state: random.pick(STATES),
    };
    const extra = this.padding(PERSON_BYTES - 8 - Object.values(details).join('').length);
    const person = { id: FIRST_ID + number, ...details, dateTime: this.lastTime.text, extra };
    return { line: JSON.stringify({ event_type: 0, person, auction: null, bid: null }), subject: person.id };
  }

  private auction(lastPerson: number, number: number): Event {
    const { random } = this;
    const [itemName, description] = [word(random, 20, ' '), word(random, 100, ' ')];
    const initialBid = this.price();
    const meanLifeMs = (OPEN_AUCTIONS * ROUND_EVENTS) / ROUND_AUCTIONS / EVENTS_PER_MS;
    const auction = {
      id: FIRST_ID + number,
      itemName,
      description,
      initialBid,
      reserve: initialBid + this.price(),
      dateTime: this.lastTime.text,
      expires: timeText(this.lastTime.ms + random.int(1, Math.floor(2 * meanLifeMs))),
      seller: FIRST_ID + (random.chance(3 / 4) ? hotOf(lastPerson) : this.recent(lastPerson, ACTIVE_PEOPLE - 1)),
      category: random.int(10, 14),
      extra: this.padding(AUCTION_BYTES - 48 - itemName.length - description.length),
    };
    return { line: JSON.stringify({ event_type: 1, person: null, auction, bid: null }), subject: auction.id };
  }

  private bid(lastPerson: number, lastAuction: number): Event {
    const { random, site } = this;
    const auction = FIRST_ID + (random.chance(1 / 2) ? hotOf(lastAuction) : this.recent(lastAuction, OPEN_AUCTIONS));
    const bidder =
      FIRST_ID + (random.chance(3 / 4) ? hotOf(lastPerson) + 1 : this.recent(lastPerson, ACTIVE_PEOPLE - 1));
    const { channel, url } = random.pick(random.chance(1 / 2) ? site.hotPages : site.pages);
    // Written out, since bids are nearly all of the input and need no escapes.
    const bid =
      `{"auction":${auction},"bidder":${bidder},"price":${this.price()},"channel":"${channel}","url":"${url}",` +
      `"dateTime":"${this.lastTime.text}","extra":"${this.padding(BID_BYTES - 32)}"}`;
    return { line: `{"event_type":2,"person":null,"auction":null,"bid":${bid}}`, subject: auction };
  }

  private recent(last: number, reach: number): number {
    return this.random.int(Math.max(last - reach, 0), last + ID_LEAD);
  }

  /** From 100 to 100 million, even on a logarithmic scale. */
  private price(): number {
    return Math.round(100 * 10 ** (6 * this.random.next()));
  }

  /** Letters, within a fifth of `meanLength` in number. */
  private padding(meanLength: number): string {
    const spread = Math.round(meanLength / 5);
    const length = this.random.int(meanLength - spread, meanLength + spread - 1);
    const start = this.random.int(0, this.site.filler.length - length);
    return this.site.filler.slice(start, start + length);
  }
}

function hotOf(last: number): number {
  return last - (last % HOT_EVERY);
}

function timeText(ms: number): string {
  return new Date(ms).toISOString().replace('T', ' ').slice(0, -1);
}
