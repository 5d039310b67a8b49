// The queries of the Nexmark suite for Flink, over the views of scripts.ts.

export interface Query {
  readonly name: string;
  readonly title: string;
  /** The columns of its result. */
  readonly columns: string;
  readonly select: string;
  /** With `none` the back end plays no part, and with `bounded` state does not grow with the input. */
  readonly state: 'none' | 'bounded' | 'growing';
  readonly needs?: 'labels' | 'function' | 'partitioned files' | 'wall clock';
  /** It is not the suite's own form, so it is left out of the means. */
  readonly isUnscored?: boolean;
}

const TIME = 'TIMESTAMP(3)';
const typed = (type: string, names: string): string => `${names.replaceAll(',', ` ${type},`)} ${type}`;
const OFFER = typed('BIGINT', 'auction, bidder, price');
const BID = `${OFFER}, channel STRING, url STRING, ts ${TIME}, extra STRING`;
const LOT = `itemName STRING, description STRING, initialBid BIGINT, reserve BIGINT, opens ${TIME}, expires ${TIME},
  seller BIGINT, category BIGINT, lot_extra STRING`;
const LOT_VALUES =
  'itemName, description, initialBid, reserve, a.ts AS opens, expires, seller, category, a.extra AS lot_extra';
const TIMELY_BIDS = 'auction a JOIN bid b ON a.id = b.auction AND b.ts BETWEEN a.ts AND a.expires';
const DAY = "DATE_FORMAT(ts, 'yyyy-MM-dd')";
const MINUTE = "DATE_FORMAT(ts, 'HH:mm')";
const CHANNEL_ID = "REGEXP_EXTRACT(url, '(&|^)channel_id=([^&]*)', 2)";
const TEN_SECONDS = "INTERVAL '10' SECOND";

const tumbled = (table: string, time = 'ts'): string =>
  `TABLE(TUMBLE(TABLE ${table}, DESCRIPTOR(${time}), ${TEN_SECONDS}))`;

const BIDS_IN_HOPS = `(SELECT auction, COUNT(*) AS bids, window_start, window_end
  FROM TABLE(HOP(TABLE bid, DESCRIPTOR(ts), INTERVAL '2' SECOND, ${TEN_SECONDS}))
  GROUP BY auction, window_start, window_end)`;

const PRICE_BANDS = ['price < 10000', 'price >= 10000 AND price < 1000000', 'price >= 1000000'];
const counted = (what: string): string =>
  [`COUNT(${what})`, ...PRICE_BANDS.map((band) => `COUNT(${what}) FILTER (WHERE ${band})`)].join(', ');
const countColumns = (name: string): string => typed('BIGINT', `${name}, low_${name}, middle_${name}, high_${name}`);
const STATISTICS = ['*', 'DISTINCT bidder', 'DISTINCT auction'].map(counted).join(', ');
const STATISTICS_COLUMNS = ['bids', 'bidders', 'auctions'].map(countColumns).join(', ');

const WINNERS = `(SELECT * FROM (
    SELECT id, ${LOT_VALUES}, auction, bidder, price, b.ts AS bid_ts, b.extra AS bid_extra,
      ROW_NUMBER() OVER (PARTITION BY id ORDER BY price DESC, b.ts) AS place
    FROM ${TIMELY_BIDS})
  WHERE place = 1)`;

const DEFINITIONS: readonly Omit<Query, 'name'>[] = [
  {
    title: 'pass through',
    state: 'none',
    columns: `${OFFER}, ts ${TIME}, extra STRING`,
    select: 'SELECT auction, bidder, price, ts, extra FROM bid',
  },
  {
    title: 'currency conversion',
    state: 'none',
    columns: `auction BIGINT, bidder BIGINT, price DECIMAL(23, 3), ts ${TIME}, extra STRING`,
    select: 'SELECT auction, bidder, 0.908 * price, ts, extra FROM bid',
  },
  {
    title: 'selection',
    state: 'none',
    columns: 'auction BIGINT, price BIGINT',
    select: 'SELECT auction, price FROM bid WHERE MOD(auction, 123) = 0',
  },
  {
    title: 'local sellers',
    state: 'growing',
    columns: 'name STRING, city STRING, state STRING, id BIGINT',
    select: `SELECT name, city, state, a.id FROM auction a JOIN person p ON seller = p.id
      WHERE category = 10 AND state IN ('OR', 'ID', 'CA')`,
  },
  {
    title: 'mean price in a category',
    state: 'growing',
    columns: 'category BIGINT, mean BIGINT',
    select: `SELECT category, AVG(highest)
      FROM (SELECT category, MAX(price) AS highest FROM ${TIMELY_BIDS} GROUP BY id, category) GROUP BY category`,
  },
  {
    title: 'hot items',
    state: 'bounded',
    columns: 'auction BIGINT, bids BIGINT',
    select: `SELECT auction, bids FROM ${BIDS_IN_HOPS} counts
      JOIN (SELECT MAX(bids) AS most, window_start, window_end FROM ${BIDS_IN_HOPS} GROUP BY window_start, window_end) top
      ON counts.window_start = top.window_start AND counts.window_end = top.window_end AND bids >= most`,
  },
  {
    // The suite's form is an OVER window on a changelog, which neither engine runs.
    title: "mean of a seller's last ten sales",
    state: 'growing',
    isUnscored: true,
    columns: 'seller BIGINT, mean BIGINT',
    select: `SELECT seller, AVG(price)
      FROM (SELECT seller, price, ROW_NUMBER() OVER (PARTITION BY seller ORDER BY bid_ts DESC, id) AS age FROM ${WINNERS})
      WHERE age <= 10 GROUP BY seller`,
  },
  {
    title: 'highest bid',
    state: 'growing',
    columns: `${OFFER}, ts ${TIME}, extra STRING`,
    select: `SELECT auction, bidder, price, ts, extra FROM bid
      JOIN (SELECT MAX(price) AS highest, window_end FROM ${tumbled('bid')} GROUP BY window_start, window_end) top
      ON price = highest AND ts BETWEEN window_end - ${TEN_SECONDS} AND window_end`,
  },
  {
    title: 'new sellers',
    state: 'bounded',
    columns: `id BIGINT, name STRING, opens ${TIME}`,
    select: `SELECT id, name, p.window_start
      FROM (SELECT id, name, window_start, window_end FROM ${tumbled('person')}
        GROUP BY id, name, window_start, window_end) p
      JOIN (SELECT seller, window_start, window_end FROM ${tumbled('auction')}
        GROUP BY seller, window_start, window_end) a
      ON id = seller AND p.window_start = a.window_start AND p.window_end = a.window_end`,
  },
  {
    title: 'winning bids',
    state: 'growing',
    columns: `id BIGINT, ${LOT}, ${OFFER}, bid_ts ${TIME}, bid_extra STRING`,
    select: `SELECT id, itemName, description, initialBid, reserve, opens, expires, seller, category, lot_extra,
      auction, bidder, price, bid_ts, bid_extra FROM ${WINNERS}`,
  },
  {
    title: 'log to files',
    state: 'none',
    needs: 'partitioned files',
    columns: `${OFFER}, ts ${TIME}, extra STRING, dt STRING, hm STRING`,
    select: `SELECT auction, bidder, price, ts, extra, ${DAY}, ${MINUTE} FROM bid`,
  },
  {
    title: 'sessions',
    state: 'bounded',
    columns: `bidder BIGINT, bids BIGINT, opens ${TIME}, closes ${TIME}`,
    select: `SELECT bidder, COUNT(*), SESSION_START(ts, ${TEN_SECONDS}), SESSION_END(ts, ${TEN_SECONDS})
      FROM bid GROUP BY bidder, SESSION(ts, ${TEN_SECONDS})`,
  },
  {
    title: 'processing-time windows',
    state: 'growing',
    needs: 'wall clock',
    columns: `bidder BIGINT, bids BIGINT, opens ${TIME}, closes ${TIME}`,
    select: `SELECT bidder, COUNT(*), window_start, window_end FROM ${tumbled('arrival', 'arrived')}
      GROUP BY bidder, window_start, window_end`,
  },
  {
    title: 'side input',
    state: 'none',
    needs: 'labels',
    columns: `${OFFER}, ts ${TIME}, label STRING`,
    select: `SELECT auction, bidder, price, ts, label FROM arrival b
      JOIN labels FOR SYSTEM_TIME AS OF b.arrived ON MOD(auction, 10000) = id`,
  },
  {
    title: 'calculation',
    state: 'none',
    needs: 'function',
    columns: `auction BIGINT, bidder BIGINT, price DECIMAL(23, 3), shift STRING, ts ${TIME}, extra STRING, cs BIGINT`,
    select: `SELECT auction, bidder, 0.908 * price,
        CASE WHEN HOUR(ts) BETWEEN 8 AND 18 THEN 'dayTime' WHEN HOUR(ts) <= 6 OR HOUR(ts) >= 20 THEN 'nightTime'
          ELSE 'otherTime' END,
        ts, extra, count_char(extra, 'c')
      FROM bid WHERE 0.908 * price > 1000000 AND 0.908 * price < 50000000`,
  },
  {
    title: 'daily statistics',
    state: 'growing',
    columns: `dt STRING, ${STATISTICS_COLUMNS}`,
    select: `SELECT ${DAY}, ${STATISTICS} FROM bid GROUP BY ${DAY}`,
  },
  {
    title: 'channel statistics',
    state: 'growing',
    columns: `channel STRING, dt STRING, hm STRING, ${STATISTICS_COLUMNS}`,
    select: `SELECT channel, ${DAY}, MAX(${MINUTE}), ${STATISTICS} FROM bid GROUP BY channel, ${DAY}`,
  },
  {
    title: 'auction statistics',
    state: 'growing',
    columns: `auction BIGINT, dt STRING, ${countColumns('bids')}, ${typed('BIGINT', 'lowest, highest, mean, total')}`,
    select: `SELECT auction, ${DAY}, ${counted('*')}, MIN(price), MAX(price), AVG(price), SUM(price)
      FROM bid GROUP BY auction, ${DAY}`,
  },
  {
    title: 'last bids',
    state: 'growing',
    columns: BID,
    select: `SELECT auction, bidder, price, channel, url, ts, extra
      FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY bidder, auction ORDER BY ts DESC) AS age FROM bid) WHERE age <= 1`,
  },
  {
    title: 'top ten prices',
    state: 'growing',
    columns: `${BID}, place BIGINT`,
    select: `SELECT * FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY auction ORDER BY price DESC) AS place FROM bid)
      WHERE place <= 10`,
  },
  {
    title: 'bids with their auctions',
    state: 'growing',
    columns: `${BID}, ${LOT}`,
    select: `SELECT auction, bidder, price, channel, url, b.ts, b.extra, ${LOT_VALUES}
      FROM bid b JOIN auction a ON auction = id WHERE category = 10`,
  },
  {
    title: 'channel ids',
    state: 'none',
    columns: `${OFFER}, channel STRING, channel_id STRING`,
    select: `SELECT auction, bidder, price, channel,
        CASE LOWER(channel) WHEN 'apple' THEN '0' WHEN 'google' THEN '1' WHEN 'facebook' THEN '2' WHEN 'baidu' THEN '3'
          ELSE ${CHANNEL_ID} END
      FROM bid WHERE ${CHANNEL_ID} IS NOT NULL OR LOWER(channel) IN ('apple', 'google', 'facebook', 'baidu')`,
  },
  {
    title: 'URL folders',
    state: 'none',
    columns: `${OFFER}, channel STRING, ${typed('STRING', 'top, middle, bottom')}`,
    select: `SELECT auction, bidder, price, channel, ${[3, 4, 5].map((at) => `SPLIT_INDEX(url, '/', ${at})`).join(', ')}
      FROM bid`,
  },
];

export const QUERIES: readonly Query[] = DEFINITIONS.map((query, number) => ({ name: `q${number}`, ...query }));

/** The limit: every byte is looked at, and nothing is kept. */
export const READ_ONLY: Query = {
  name: 'read',
  title: 'reading alone',
  state: 'none',
  isUnscored: true,
  columns: 'event_type INT',
  select: 'SELECT event_type FROM events WHERE event_type < 0',
};

/** Unlike the suite's keys, these are spread evenly over the whole run, so a cache is of little use. */
export const SCATTERED_KEYS: Query = {
  name: 'scattered',
  title: 'an aggregate over scattered keys',
  state: 'growing',
  isUnscored: true,
  columns: 'tag STRING, bids BIGINT, total BIGINT',
  select: 'SELECT SUBSTRING(extra, 1, 4), COUNT(*), SUM(price) FROM bid GROUP BY SUBSTRING(extra, 1, 4)',
};

export function slidingWindow(slideSeconds: number): Query {
  const hop = `HOP(TABLE bid, DESCRIPTOR(ts), INTERVAL '${slideSeconds}' SECOND, INTERVAL '10' MINUTE)`;
  return {
    name: `slide-${slideSeconds}`,
    title: `ten keys in windows that slide by ${slideSeconds} s`,
    state: 'bounded',
    isUnscored: true,
    columns: `digit BIGINT, closes ${TIME}, bids BIGINT, highest BIGINT`,
    select: `SELECT MOD(bidder, 10), window_end, COUNT(*), MAX(price) FROM TABLE(${hop})
      GROUP BY MOD(bidder, 10), window_start, window_end`,
  };
}
