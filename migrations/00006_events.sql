-- +goose Up

-- What has happened to an account. A row never changes, so the ledger's batch never waits for one.
CREATE TABLE events (
    account_id uuid NOT NULL,
    id         uuid NOT NULL,
    created_at timestamptz NOT NULL,
    type       text NOT NULL,
    once       text, -- a second event with the same is dropped
    data       json NOT NULL,
    PRIMARY KEY (account_id, id)
);
CREATE UNIQUE INDEX ON events (account_id, once) WHERE once IS NOT NULL;
CREATE INDEX ON events (created_at);

-- The events that have yet to become mails and deliveries.
CREATE TABLE outbox (
    account_id uuid NOT NULL,
    event_id   uuid NOT NULL,
    PRIMARY KEY (account_id, event_id)
) WITH (vacuum_truncate = false, autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000);
CREATE INDEX ON outbox (event_id);
