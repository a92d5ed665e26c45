-- Format 3. Apart from `leader`, these are the tables of ../sqlite/schema.sql, which says what the
-- columns mean. Text that is sorted or looked up goes by its bytes, as it does there.

-- One row: which daemon may write.
CREATE TABLE leader (
    format bigint NOT NULL,
    state_id text NOT NULL DEFAULT left(gen_random_uuid()::text, 8), -- the same on a replica
    epoch bigint NOT NULL DEFAULT 0, -- raised by each daemon that wins the lock
    host text, -- the machine of the last that did
    lease_pid bigint, -- the process that holds its lock, once its first commit is confirmed
    loss text, -- set when a daemon finds that items are missing; a restore clears it
    is_only boolean PRIMARY KEY DEFAULT true CHECK (is_only)
);

-- The first step of every transaction. Until that ends, its lock on the row keeps the epoch
-- from rising. The lock is logged, so even a commit with nothing else in it waits for the replica.
-- The row's version tells if a dump was put back, which may have the same epoch.
CREATE FUNCTION check_epoch(own bigint, version text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM FROM leader WHERE is_only AND epoch = own AND xmin::text = version FOR SHARE;
    IF NOT FOUND THEN
        RAISE 'another daemon has taken over' USING ERRCODE = 'LF001';
    END IF;
END $$;

CREATE TABLE meta (key text COLLATE "C" PRIMARY KEY, value text NOT NULL);

CREATE TABLE lines (
    id bigint PRIMARY KEY,
    name text COLLATE "C" NOT NULL UNIQUE,
    record text NOT NULL,
    checksum bigint NOT NULL
);

CREATE TABLE run_states (
    line bigint PRIMARY KEY,
    state text NOT NULL,
    checksum bigint NOT NULL
);

CREATE TABLE plans (
    line bigint NOT NULL,
    id bigint NOT NULL,
    checksum bigint NOT NULL,
    plan text NOT NULL,
    word bytea NOT NULL,
    details bytea,
    PRIMARY KEY (line, id)
);

CREATE TABLE spans (
    line bigint NOT NULL,
    first_seq bigint NOT NULL,
    end_seq bigint NOT NULL,
    plan bigint,
    position bigint,
    product text,
    lane bigint,
    reason text,
    key text COLLATE "C",
    checksum bigint NOT NULL,
    details text,
    PRIMARY KEY (line, first_seq)
);
CREATE INDEX spans_by_plan ON spans (line, plan) WHERE plan IS NOT NULL;
CREATE UNIQUE INDEX spans_by_key ON spans (line, key) WHERE key IS NOT NULL;

CREATE TABLE grants (
    line bigint NOT NULL,
    first_seq bigint NOT NULL,
    end_seq bigint NOT NULL,
    time_ms bigint NOT NULL,
    consumer text,
    checksum bigint NOT NULL,
    late bigint NOT NULL,
    PRIMARY KEY (line, first_seq)
);

CREATE TABLE consumers (
    line bigint NOT NULL,
    name text COLLATE "C" NOT NULL,
    acked bigint,
    checksum bigint NOT NULL,
    stage text COLLATE "C",
    PRIMARY KEY (line, name)
);

CREATE TABLE holds (
    line bigint NOT NULL,
    holder text COLLATE "C" NOT NULL,
    slot bigint NOT NULL,
    first_seq bigint NOT NULL,
    end_seq bigint NOT NULL,
    since_ms bigint NOT NULL,
    checksum bigint NOT NULL,
    PRIMARY KEY (line, holder, slot)
);

CREATE TABLE events (
    id bigint GENERATED ALWAYS AS IDENTITY,
    line bigint NOT NULL,
    seq bigint NOT NULL,
    time_ms bigint NOT NULL,
    kind text COLLATE "C" NOT NULL,
    detail text NOT NULL,
    first_seq bigint,
    end_seq bigint,
    consumer text,
    checksum bigint,
    actor text,
    key text COLLATE "C",
    PRIMARY KEY (line, seq, id)
);
CREATE INDEX events_by_key ON events (line, key) WHERE key IS NOT NULL;
CREATE INDEX redeliveries ON events (line, end_seq) WHERE end_seq IS NOT NULL;

CREATE TABLE orders (
    line bigint NOT NULL,
    id text COLLATE "C" NOT NULL,
    progress text NOT NULL,
    checksum bigint NOT NULL,
    PRIMARY KEY (line, id)
);

CREATE TABLE lists (
    line bigint PRIMARY KEY,
    rows bigint NOT NULL,
    checksum bigint NOT NULL,
    variants text NOT NULL
);

CREATE TABLE list_rows (
    line bigint NOT NULL,
    place bigint NOT NULL,
    ref text COLLATE "C" NOT NULL,
    variant bigint NOT NULL,
    count bigint NOT NULL,
    checksum bigint NOT NULL,
    PRIMARY KEY (line, place)
);

CREATE TABLE refs (
    line bigint NOT NULL,
    ref text COLLATE "C" NOT NULL,
    seq bigint NOT NULL,
    order_id text COLLATE "C" NOT NULL,
    checksum bigint NOT NULL,
    PRIMARY KEY (line, ref, seq)
);
CREATE INDEX refs_by_order ON refs (line, order_id, ref, seq);

CREATE TABLE blocks (
    line bigint NOT NULL,
    selector text COLLATE "C" NOT NULL,
    reason text,
    since_ms bigint NOT NULL,
    checksum bigint NOT NULL,
    until_ms bigint,
    after_items bigint,
    PRIMARY KEY (line, selector)
);

CREATE TABLE scraps (
    line bigint NOT NULL,
    seq bigint NOT NULL,
    time_ms bigint NOT NULL,
    reason text,
    remake_seq bigint,
    checksum bigint NOT NULL,
    position bigint NOT NULL,
    PRIMARY KEY (line, seq)
);
CREATE INDEX scraps_by_position ON scraps (line, position);

CREATE TABLE in_progress (
    line bigint NOT NULL,
    seq bigint NOT NULL,
    arrival bigint NOT NULL,
    way text NOT NULL,
    checksum bigint NOT NULL,
    PRIMARY KEY (line, seq)
);

CREATE TABLE passes (
    line bigint NOT NULL,
    position bigint NOT NULL,
    seq bigint NOT NULL,
    station text COLLATE "C" NOT NULL,
    own_position bigint,
    at_station bigint NOT NULL,
    start_ms bigint NOT NULL,
    done_ms bigint NOT NULL,
    finished text,
    checksum bigint NOT NULL,
    PRIMARY KEY (line, position, seq, station)
);
CREATE INDEX passes_by_seq ON passes (line, seq, position, station);
CREATE INDEX passes_by_station ON passes (line, station, own_position);

CREATE TABLE counters (
    line bigint NOT NULL,
    stage text COLLATE "C" NOT NULL,
    next_position bigint NOT NULL,
    items bigint NOT NULL,
    checksum bigint NOT NULL,
    PRIMARY KEY (line, stage)
);

CREATE TABLE conditions (
    id bigint GENERATED ALWAYS AS IDENTITY,
    line bigint NOT NULL,
    kind text COLLATE "C" NOT NULL,
    time_ms bigint NOT NULL,
    condition text NOT NULL,
    checksum bigint NOT NULL,
    PRIMARY KEY (line, kind, time_ms, id)
);

CREATE TABLE books (
    line bigint PRIMARY KEY,
    book text NOT NULL,
    checksum bigint NOT NULL
);

CREATE TABLE book_rows (
    line bigint NOT NULL,
    ref text COLLATE "C" NOT NULL,
    state text NOT NULL,
    seen_ms bigint NOT NULL,
    plain_ref text COLLATE "C",
    other_plain_ref text COLLATE "C",
    checksum bigint NOT NULL,
    variant text NOT NULL,
    details text NOT NULL,
    rowid bigint GENERATED BY DEFAULT AS IDENTITY,
    PRIMARY KEY (line, ref)
);
CREATE INDEX book_rows_by_state ON book_rows (line, state, seen_ms, rowid);
CREATE INDEX book_rows_by_plain_ref ON book_rows (line, plain_ref) WHERE plain_ref IS NOT NULL;
CREATE INDEX book_rows_by_other_plain_ref ON book_rows (line, other_plain_ref)
    WHERE other_plain_ref IS NOT NULL;

CREATE TABLE book_files (
    line bigint NOT NULL,
    name text COLLATE "C" NOT NULL,
    digest bigint NOT NULL,
    PRIMARY KEY (line, name)
);

-- After an analysis of a single row, the planner would take `line` for unique, and any index for as
-- good as another.
ALTER TABLE book_rows ALTER line SET (n_distinct = 1);
ALTER TABLE events ALTER line SET (n_distinct = 1);
ALTER TABLE passes ALTER line SET (n_distinct = 1);
ALTER TABLE refs ALTER line SET (n_distinct = 1);
ALTER TABLE scraps ALTER line SET (n_distinct = 1);
ALTER TABLE spans ALTER line SET (n_distinct = 1);
