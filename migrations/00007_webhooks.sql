-- +goose Up

-- An endpoint's row is locked by whatever adds to its deliveries or changes them, in id order.
CREATE TABLE webhooks (
    id               uuid PRIMARY KEY,
    account_id       uuid, -- NULL for the operator's, which get every account's events
    owner_id         uuid NOT NULL GENERATED ALWAYS AS (coalesce(account_id, id)) STORED,
    created_at       timestamptz NOT NULL,
    url              text NOT NULL,
    description      text NOT NULL,
    types            jsonb, -- NULL for all
    once             bytea, -- stands for the request that made it
    secret           bytea NOT NULL, -- encrypted, as is the one that it replaced
    old_secret       bytea,
    old_secret_until timestamptz,
    failing_since    timestamptz,
    disabled_at      timestamptz,
    disabled_for     text NOT NULL,
    -- No delivery is due before this, and with NULL none is waiting.
    wake_at          timestamptz,
    -- The one node that sends to it for now. The lease ends by PostgreSQL's clock.
    lease_id         uuid,
    leased_until     timestamptz
) WITH (fillfactor = 70, autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000);
CREATE INDEX ON webhooks (account_id);
CREATE INDEX ON webhooks (wake_at) WHERE wake_at IS NOT NULL AND disabled_at IS NULL;

-- An event on its way to an endpoint. Those of a deleted endpoint are never read again, and go with their retention.
CREATE TABLE deliveries (
    owner_id   uuid NOT NULL,
    webhook_id uuid NOT NULL,
    event_id   uuid NOT NULL,
    account_id uuid, -- the event's. The test of an operator's endpoint has none.
    created_at timestamptz NOT NULL,
    type       text NOT NULL,
    state      text NOT NULL CHECK (state IN ('pending', 'delivered', 'failed')),
    due_at     timestamptz CHECK ((due_at IS NOT NULL) = (state = 'pending')),
    retries    boolean NOT NULL,
    attempts   jsonb,
    PRIMARY KEY (owner_id, webhook_id, event_id)
);
CREATE INDEX ON deliveries (owner_id, webhook_id, due_at, event_id) WHERE due_at IS NOT NULL;
CREATE INDEX ON deliveries (created_at);
