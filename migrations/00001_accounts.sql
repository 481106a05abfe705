-- +goose Up

-- Every uuid column holds a ULID, so ids sort by the time they were made.

-- +goose StatementBegin
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'restrict_violation';
END $$;
-- +goose StatementEnd

CREATE TABLE settings (
    name  text PRIMARY KEY,
    value text NOT NULL
);

CREATE TABLE catalogs (
    version    integer PRIMARY KEY,
    source     text NOT NULL,
    is_sample  boolean NOT NULL,
    applied_by text NOT NULL,
    created_at timestamptz NOT NULL
);

CREATE TABLE users (
    id            uuid PRIMARY KEY,
    email         text NOT NULL UNIQUE,
    name          text NOT NULL,
    password_hash text NOT NULL,
    is_admin      boolean NOT NULL,
    created_at    timestamptz NOT NULL
);

CREATE TABLE sign_ins (
    token_hash bytea PRIMARY KEY,
    user_id    uuid NOT NULL REFERENCES users,
    ip         text NOT NULL,
    user_agent text NOT NULL,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON sign_ins (user_id);

CREATE TABLE admin_invitations (
    token_hash bytea PRIMARY KEY,
    email      text NOT NULL, -- empty for the first admin, who chooses their own
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL
);

CREATE TABLE throttles (
    subject  bytea PRIMARY KEY, -- a hash, as people mistype passwords into the address field
    attempts integer NOT NULL,
    ends_at  timestamptz NOT NULL
);

CREATE TABLE accounts (
    id         uuid PRIMARY KEY,
    name       text NOT NULL,
    kind       text NOT NULL CHECK (kind IN ('personal', 'organization')),
    is_sample  boolean NOT NULL,
    suspended  boolean NOT NULL,
    created_at timestamptz NOT NULL,
    closed_at  timestamptz,
    -- An admin's overrides of the catalog.
    limits       jsonb,
    credit_price numeric
);
CREATE INDEX ON accounts (id) WHERE is_sample;

CREATE TABLE members (
    account_id uuid NOT NULL REFERENCES accounts,
    user_id    uuid NOT NULL REFERENCES users,
    role       text NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (account_id, user_id)
);
CREATE INDEX ON members (user_id);

CREATE TABLE api_keys (
    id         uuid PRIMARY KEY,
    account_id uuid NOT NULL REFERENCES accounts,
    name       text NOT NULL,
    hash       bytea NOT NULL UNIQUE,
    display    text NOT NULL,
    created_at timestamptz NOT NULL,
    revoked_at timestamptz,
    -- NULL is no restriction.
    expires_at         timestamptz,
    operations         jsonb,
    allowed_ips        jsonb,
    daily_credit_cap   bigint,
    monthly_credit_cap bigint,
    limits             jsonb -- an admin's overrides of the catalog
);
CREATE INDEX ON api_keys (account_id, id);

-- Nodes poll this to drop cached keys. A sequence would miss a row that commits late;
-- comparing transaction ids with the last poll's snapshot does not.
CREATE TABLE key_changes (
    xid        xid8 NOT NULL DEFAULT pg_current_xact_id(),
    hash       bytea NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (xid, hash)
);

CREATE TABLE trail_events (
    id         uuid PRIMARY KEY,
    account_id uuid,
    actor      text NOT NULL,
    channel    text NOT NULL,
    ip         text NOT NULL,
    action     text NOT NULL,
    detail     text NOT NULL,
    created_at timestamptz NOT NULL
);
CREATE INDEX ON trail_events (account_id, id);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON trail_events
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
