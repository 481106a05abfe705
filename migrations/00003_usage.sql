-- +goose Up

-- A request id begins with its time, so one index serves paging, look-up and the monthly partitions.
CREATE TABLE request_log (
    account_id uuid NOT NULL,
    request_id uuid NOT NULL,
    key_id     uuid NOT NULL,
    created_at timestamptz NOT NULL,
    credits    bigint NOT NULL,
    latency_us bigint NOT NULL,
    status     smallint NOT NULL,
    method     text NOT NULL,
    path       text NOT NULL,
    operation  text NOT NULL,
    outcome    text NOT NULL,
    detail     text NOT NULL,
    ip         text NOT NULL,
    user_agent text NOT NULL,
    PRIMARY KEY (account_id, request_id)
) PARTITION BY RANGE (request_id);
-- These two find the few among the many. A call that is answered and charged adds to neither.
CREATE INDEX request_log_errors ON request_log (account_id, request_id) WHERE status >= 400;
CREATE INDEX ledger_entries_kind ON ledger_entries (account_id, kind, number) WHERE kind <> 'charge';

CREATE INDEX request_log_unread_prices ON request_log (request_id) WHERE detail LIKE '%The price could not be read%';

-- Counts and latency, written together with the log rows. A row moves to usage_rollups when its hour is over.
CREATE TABLE recent_calls (
    account_id    uuid NOT NULL,
    hour          timestamptz NOT NULL,
    key_id        uuid NOT NULL,
    calls         bigint NOT NULL,
    latency_us    bigint NOT NULL,
    slowest_us    bigint NOT NULL,
    first_call_at timestamptz NOT NULL,
    last_call_at  timestamptz NOT NULL,
    status        smallint NOT NULL,
    operation     text NOT NULL,
    outcome       text NOT NULL,
    PRIMARY KEY (account_id, hour, key_id, operation, status, outcome)
) WITH (fillfactor = 70);

-- Credits net of refunds, summed from the ledger up to the account's cursor. They move on likewise.
CREATE TABLE recent_credits (
    account_id uuid NOT NULL,
    hour       timestamptz NOT NULL,
    key_id     uuid NOT NULL,
    credits    bigint NOT NULL,
    operation  text NOT NULL,
    PRIMARY KEY (account_id, hour, key_id, operation)
) WITH (fillfactor = 70);

-- The hours that are over, summed several ways so that any report reads few rows.
-- A row has either calls, or else credits with the status 0.
CREATE TABLE usage_rollups (
    account_id    uuid NOT NULL,
    starts_at     timestamptz NOT NULL,
    key_id        uuid NOT NULL, -- all zeros unless split by key
    calls         bigint NOT NULL,
    credits       bigint NOT NULL,
    latency_us    bigint NOT NULL,
    slowest_us    bigint NOT NULL,
    first_call_at timestamptz,
    last_call_at  timestamptz,
    status        smallint NOT NULL,
    by_key        boolean NOT NULL,
    by_operation  boolean NOT NULL,
    grain         text NOT NULL, -- hour, day or month
    operation     text NOT NULL, -- empty unless split by operation
    outcome       text NOT NULL,
    PRIMARY KEY (account_id, grain, by_key, by_operation, starts_at, key_id, operation, status, outcome)
) WITH (fillfactor = 90);

CREATE INDEX usage_rollups_hours ON usage_rollups (starts_at) WHERE grain = 'hour' AND NOT by_key;
-- Who has called what in a month, for the preview of a catalog.
CREATE INDEX usage_rollups_callers ON usage_rollups (starts_at, operation, account_id) WHERE grain = 'month' AND by_operation AND NOT by_key;

-- All accounts together, for the console.
CREATE TABLE site_rollups (
    day        timestamptz NOT NULL,
    calls      bigint NOT NULL,
    errors     bigint NOT NULL,
    credits    bigint NOT NULL,
    latency_us bigint NOT NULL,
    operation  text NOT NULL,
    PRIMARY KEY (day, operation)
) WITH (fillfactor = 70);

-- Overage by the month of its calls, net of refunds.
CREATE TABLE overage_sums (
    account_id uuid NOT NULL,
    month      timestamptz NOT NULL,
    credits    bigint NOT NULL,
    cost       numeric NOT NULL,
    PRIMARY KEY (account_id, month)
) WITH (fillfactor = 70);

CREATE TABLE rollup_cursors (
    account_id uuid PRIMARY KEY,
    last_entry bigint NOT NULL
) WITH (fillfactor = 70);
