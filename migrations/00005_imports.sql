-- +goose Up

-- What the files said of each imported account. It outlives any change to the account, so that
-- the same file never acts twice.
CREATE TABLE imported_accounts (
    account_id uuid PRIMARY KEY REFERENCES accounts,
    email      text UNIQUE, -- whoever verifies it claims the account
    plan       text NOT NULL,
    credits    bigint, -- NULL until a file gives them
    is_mailed  boolean NOT NULL,
    created_at timestamptz NOT NULL,
    claimed_at timestamptz
);

-- An admin's last upload, between its preview and its confirmation. Its keys are hashed.
CREATE TABLE import_drafts (
    user_id    uuid PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    id         uuid NOT NULL,
    content    bytea NOT NULL,
    expires_at timestamptz NOT NULL
);
