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

ALTER TABLE books ADD low_balance bigint NOT NULL DEFAULT 0; -- 0 for no alert

ALTER TABLE members
    ADD alerts_on  jsonb, -- the types that they have switched on and off. Their role decides the others.
    ADD alerts_off jsonb,
    ADD alerts_read uuid; -- the newest that they have read

CREATE INDEX ON api_keys (expires_at) WHERE expires_at IS NOT NULL AND revoked_at IS NULL;
