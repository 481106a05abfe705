-- +goose Up

-- What the nodes share to get certificates by ACME: account keys, certificates with their keys, and open challenges.
-- Any row may be lost, at the price of a new order.
CREATE TABLE acme_records (
    name       text PRIMARY KEY,
    sealed     bytea, -- encrypted; NULL until a certificate's first order succeeds
    -- The orders begun since the last that succeeded, and when the latest began or succeeded, by PostgreSQL's clock.
    orders     integer NOT NULL DEFAULT 0,
    ordered_at timestamptz NOT NULL
);
