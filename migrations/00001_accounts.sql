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
    email         text NOT NULL,
    is_verified   boolean NOT NULL,
    next_email    text NOT NULL, -- asked for, and not yet confirmed
    name          text NOT NULL,
    password_hash text NOT NULL, -- empty for one who signs in only through the identity provider
    is_admin      boolean NOT NULL,
    is_support    boolean NOT NULL,
    totp_seed     bytea, -- encrypted with the secret key
    totp_begun_at timestamptz, -- when the seed was made
    has_totp      boolean NOT NULL,
    totp_step     bigint NOT NULL, -- of the last code used, which cannot be used again
    created_at    timestamptz NOT NULL,
    -- A search reads every row, and changing their case would take most of its time.
    search_text text GENERATED ALWAYS AS (lower(email || ' ' || next_email || ' ' || name)) STORED
);
-- An address belongs to whoever has verified it. Until then it keeps nobody out, and reveals nobody.
CREATE UNIQUE INDEX ON users (email) WHERE is_verified;
CREATE INDEX ON users (email);
CREATE INDEX ON users (id) WHERE is_admin OR is_support;

CREATE TABLE sign_ins (
    id          uuid PRIMARY KEY,
    token_hash  bytea NOT NULL UNIQUE,
    user_id     uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    awaits_code boolean NOT NULL,
    ip          text NOT NULL,
    user_agent  text NOT NULL,
    created_at  timestamptz NOT NULL,
    seen_at     timestamptz NOT NULL,
    expires_at  timestamptz NOT NULL
);
CREATE INDEX ON sign_ins (user_id);

CREATE TABLE recovery_codes (
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    hash    bytea NOT NULL,
    PRIMARY KEY (user_id, hash)
);

-- Who a user is to an OpenID Connect provider.
CREATE TABLE identities (
    issuer  text NOT NULL,
    subject text NOT NULL,
    user_id uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    PRIMARY KEY (issuer, subject)
);
CREATE INDEX ON identities (user_id);

-- Links that work once.
CREATE TABLE links (
    token_hash bytea PRIMARY KEY,
    purpose    text NOT NULL,
    email      text NOT NULL, -- empty for the first admin, who chooses their own
    user_id    uuid REFERENCES users ON DELETE CASCADE,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON links (email);
CREATE INDEX ON links (user_id);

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
    created_by uuid, -- the user who made it, unless the operator did
    created_at timestamptz NOT NULL,
    closed_at  timestamptz,
    -- An admin's overrides of the catalog.
    limits       jsonb,
    credit_price numeric,
    search_text  text GENERATED ALWAYS AS (lower(name)) STORED
);
CREATE INDEX ON accounts (id) WHERE is_sample;
CREATE INDEX ON accounts (created_by) WHERE created_by IS NOT NULL;

CREATE TABLE members (
    account_id  uuid NOT NULL REFERENCES accounts,
    user_id     uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    role        text NOT NULL CHECK (role IN ('owner', 'manager', 'developer', 'billing')),
    created_at  timestamptz NOT NULL,
    alerts_on   jsonb, -- the types that they have switched on and off. Their role decides the others.
    alerts_off  jsonb,
    alerts_read uuid, -- the newest that they have read
    PRIMARY KEY (account_id, user_id)
);
CREATE INDEX ON members (user_id);
CREATE UNIQUE INDEX ON members (account_id) WHERE role = 'owner';

-- An invitation has no token. It is claimed by the user who has verified its address.
CREATE TABLE invitations (
    id         uuid PRIMARY KEY,
    account_id uuid NOT NULL REFERENCES accounts,
    email      text NOT NULL,
    role       text NOT NULL,
    invited_by uuid REFERENCES users ON DELETE CASCADE,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    UNIQUE (account_id, email)
);
CREATE INDEX ON invitations (email);
CREATE INDEX ON invitations (invited_by);

CREATE TABLE api_keys (
    id         uuid PRIMARY KEY,
    account_id uuid NOT NULL REFERENCES accounts,
    name       text NOT NULL,
    hash       bytea NOT NULL UNIQUE,
    display    text NOT NULL,
    line_id    uuid NOT NULL, -- the key that it was rotated from, or that one's; else its own id
    created_by uuid, -- the member who made it, unless the operator did
    rotated_at timestamptz,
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
CREATE INDEX ON api_keys (display);
CREATE INDEX ON api_keys (expires_at) WHERE expires_at IS NOT NULL AND revoked_at IS NULL;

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
    reason     text NOT NULL,
    created_at timestamptz NOT NULL
);
CREATE INDEX ON trail_events (account_id, id);
CREATE INDEX ON trail_events (actor, id);
CREATE INDEX ON trail_events (action text_pattern_ops);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON trail_events
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
