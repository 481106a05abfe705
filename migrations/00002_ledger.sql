-- +goose Up

-- These tables are written on every call, so they have no foreign keys and no spare indexes.
-- The audit checks what those would.

-- One row an account. Whoever changes the account's money locks this row first.
CREATE TABLE books (
    account_id         uuid PRIMARY KEY,
    stamp              bigint NOT NULL DEFAULT 0, -- random at every write; proves that a cached copy is current
    last_entry         bigint NOT NULL DEFAULT 0,
    used               bigint NOT NULL DEFAULT 0,
    overage_used       bigint NOT NULL DEFAULT 0,
    overage_held       bigint NOT NULL DEFAULT 0,
    -- The grant being spent. These override its row in grants, which spares most calls a second update.
    front_grant        bigint NOT NULL DEFAULT 0,
    front_remaining    bigint NOT NULL DEFAULT 0,
    front_held         bigint NOT NULL DEFAULT 0,
    front_taken        bigint NOT NULL DEFAULT 0,
    outstanding        bigint NOT NULL DEFAULT 0, -- left of top-ups and adjustments, so that the console can sum them with no join
    last_grant         bigint NOT NULL DEFAULT 0,
    hold_expires_at    timestamptz,
    debt               bigint NOT NULL DEFAULT 0,
    blocks             bigint NOT NULL DEFAULT 0,
    prior_overage_room bigint NOT NULL DEFAULT 0,
    overage_cap        bigint,
    own_allowance      bigint, -- stands in for the plan's
    low_balance        bigint NOT NULL DEFAULT 0, -- the level of the alert, or 0 for none
    period             date NOT NULL,
    free_from          date NOT NULL, -- the first month in which the default plan grants anything
    overage_enabled    boolean NOT NULL DEFAULT true,
    overage_barred     boolean NOT NULL DEFAULT false, -- while a payment is owed
    is_bought          boolean NOT NULL DEFAULT false, -- the plan ends with the month, or becomes next_plan
    next_blocks        bigint NOT NULL DEFAULT 0,
    next_plan          text NOT NULL DEFAULT '',
    plan               text NOT NULL, -- empty once the account is closed
    month_terms        json NOT NULL DEFAULT '[]',
    front_hold         json, -- one of the account's holds, as the view below reads it, or null
    CHECK (front_held BETWEEN 0 AND front_remaining)
) WITH (fillfactor = 50);
CREATE INDEX ON books (plan); -- a call changes no plan, so it writes nothing here

CREATE TABLE grants (
    account_id uuid NOT NULL,
    id         bigint NOT NULL,
    size       bigint NOT NULL,
    remaining  bigint NOT NULL,
    held       bigint NOT NULL,
    taken      bigint NOT NULL,
    ends_at    timestamptz,
    ended      boolean NOT NULL,
    live       boolean NOT NULL, -- loaded with the book
    kind       text NOT NULL,
    PRIMARY KEY (account_id, id),
    CHECK (held BETWEEN 0 AND remaining)
);
CREATE INDEX ON grants (account_id) WHERE live;
CREATE INDEX ON grants (ends_at) WHERE live AND NOT ended AND kind = 'adjustment';

-- The holds that found the book's own place taken.
CREATE TABLE further_holds (
    account_id uuid NOT NULL,
    id         uuid NOT NULL,
    key_id     uuid NOT NULL, -- the key's line_id
    expires_at timestamptz NOT NULL,
    overage    bigint NOT NULL,
    period     date NOT NULL,
    capped_on  date, -- the day whose cap they count against, if the key has one
    parts      json NOT NULL, -- [[grant, credits], ...]
    PRIMARY KEY (account_id, id)
) WITH (fillfactor = 70, vacuum_truncate = false, autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000);

-- A row is the sum of the open holds that one node placed together, for one key and with one time-out.
-- An account's first is kept on its book, which spares most calls an insert and a delete.
CREATE VIEW holds AS
SELECT account_id, id, key_id, expires_at, overage, period, capped_on, parts FROM further_holds
UNION ALL
SELECT account_id, (front_hold->>0)::uuid, (front_hold->>1)::uuid, hold_expires_at, (front_hold->>2)::bigint, (front_hold->>3)::date,
    date '1970-01-01' + nullif((front_hold->>4)::integer, 0), front_hold->5
FROM books WHERE front_hold IS NOT NULL;

CREATE TABLE ledger_entries (
    account_id      uuid NOT NULL,
    number          bigint NOT NULL,
    credits         bigint NOT NULL,
    balance_after   bigint NOT NULL,
    overage         bigint NOT NULL,
    shortfall       bigint NOT NULL,
    created_at      timestamptz NOT NULL,
    called_at       timestamptz, -- of a charge and its refund: places both in the call's hour and period
    request_id      uuid,
    key_id          uuid,
    catalog_version integer NOT NULL,
    kind            text NOT NULL,
    moves           json NOT NULL, -- [[grant, credits], ...]; grant 0 is the debt
    operation       text NOT NULL,
    actor           text NOT NULL,
    reason          text NOT NULL,
    payment_id      text NOT NULL,
    overage_price   numeric,
    PRIMARY KEY (account_id, number)
);
-- A call is charged once and refunded once.
CREATE UNIQUE INDEX ledger_entries_request ON ledger_entries (account_id, request_id, (credits < 0))
    WHERE request_id IS NOT NULL;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger_entries
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- Monthly limits and key caps. Like grants and holds, they change only under the book's lock.
CREATE TABLE counters (
    account_id uuid NOT NULL,
    holder_id  uuid NOT NULL, -- a key, or the account itself
    count      bigint NOT NULL,
    since      date NOT NULL, -- the first day of the period counted
    name       text NOT NULL,
    PRIMARY KEY (account_id, holder_id, name)
) WITH (fillfactor = 70);

-- Idempotency keys, with the stored answers.
CREATE TABLE claims (
    account_id    uuid NOT NULL,
    request_id    uuid NOT NULL,
    created_at    timestamptz NOT NULL,
    lease_ends_at timestamptz, -- by PostgreSQL's clock, while the call runs
    held          boolean NOT NULL,
    replayed      boolean NOT NULL DEFAULT false, -- a retry has taken the answer
    key_hash      bytea NOT NULL,
    request_hash  bytea NOT NULL,
    body_hash     bytea,
    answer        bytea,
    PRIMARY KEY (account_id, key_hash)
) WITH (fillfactor = 70);
CREATE INDEX ON claims (created_at);

-- One row a running node. It tells a node that lost its connection whether its last batch committed.
CREATE TABLE committers (
    id        uuid PRIMARY KEY,
    committed bigint NOT NULL,
    fenced    bigint NOT NULL,
    seen_at   timestamptz NOT NULL DEFAULT now()
) WITH (fillfactor = 50);

-- Lets a batch that was computed from stale state abort itself without another round trip.
-- +goose StatementBegin
CREATE FUNCTION abort_batch() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'the books changed meanwhile; the batch will be repeated' USING ERRCODE = 'serialization_failure';
END $$;
-- +goose StatementEnd

CREATE TABLE adjustment_keys (
    account_id   uuid NOT NULL REFERENCES accounts,
    key_hash     bytea NOT NULL,
    input_hash   bytea NOT NULL,
    entry_number bigint NOT NULL,
    PRIMARY KEY (account_id, key_hash)
);
