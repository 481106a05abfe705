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

-- Counts and latency, written together with the log rows.
CREATE TABLE call_rollups (
    account_id   uuid NOT NULL,
    hour         timestamptz NOT NULL,
    key_id       uuid NOT NULL,
    calls        bigint NOT NULL,
    errors       bigint NOT NULL,
    latency_us   bigint NOT NULL,
    last_call_at timestamptz NOT NULL,
    operation    text NOT NULL,
    PRIMARY KEY (account_id, hour, key_id, operation)
) WITH (fillfactor = 70);

-- Credits net of refunds, summed from the ledger up to the account's cursor.
CREATE TABLE credit_rollups (
    account_id uuid NOT NULL,
    hour       timestamptz NOT NULL,
    key_id     uuid NOT NULL,
    credits    bigint NOT NULL,
    operation  text NOT NULL,
    PRIMARY KEY (account_id, hour, key_id, operation)
) WITH (fillfactor = 70);

CREATE TABLE rollup_cursors (
    account_id uuid PRIMARY KEY,
    last_entry bigint NOT NULL
) WITH (fillfactor = 70);
