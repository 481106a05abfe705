-- +goose Up

-- Amounts are in hundredths of the currency. A month is year * 12 + month - 1, and 0 is none.

-- An account as a customer at Stripe. Whoever changes a row has locked the account's book.
CREATE TABLE customers (
    account_id uuid PRIMARY KEY REFERENCES accounts,
    stripe_id  text NOT NULL DEFAULT '',
    email      text NOT NULL DEFAULT '', -- as Stripe last heard them
    name       text NOT NULL DEFAULT '',
    card       text NOT NULL DEFAULT '', -- in words; empty if none is saved

    -- What is to be billed on the next 1st. With no plan, nothing is.
    plan        text NOT NULL DEFAULT '',
    blocks      bigint NOT NULL DEFAULT 0,
    plan_price  bigint NOT NULL DEFAULT 0,
    block_price bigint NOT NULL DEFAULT 0,
    wished      bigint NOT NULL DEFAULT 0, -- counts changes to the above
    synced      bigint NOT NULL DEFAULT 0, -- the last of them that Stripe has
    attempt     integer NOT NULL DEFAULT 0,

    subscription_id text NOT NULL DEFAULT '', -- empty once it has ended
    bills_from      integer NOT NULL DEFAULT 0,
    ends_before     integer NOT NULL DEFAULT 0, -- the first month that is not wanted
    forfeits        integer NOT NULL DEFAULT 0, -- the month whose plan was given up at once
    is_overridden   boolean NOT NULL DEFAULT false, -- an admin has assigned a plan since the last order

    auto_amount    bigint NOT NULL DEFAULT 0, -- 0 is no automatic top-up
    auto_threshold bigint NOT NULL DEFAULT 0,
    auto_cap       bigint NOT NULL DEFAULT 0,
    auto_stopped   text NOT NULL DEFAULT '', -- why

    overage_through integer NOT NULL DEFAULT 0, -- the last month that was invoiced or carried

    lease_id      uuid,
    lease_ends_at timestamptz, -- by PostgreSQL's clock
    due_at        timestamptz, -- when to look at Stripe again unasked
    is_queued     boolean NOT NULL DEFAULT false, -- a job for that is waiting
    trouble       text NOT NULL DEFAULT '',
    trouble_since timestamptz
);
CREATE UNIQUE INDEX ON customers (stripe_id) WHERE stripe_id <> '';
CREATE INDEX ON customers (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX ON customers (account_id) WHERE auto_amount > 0;

-- An order, an invoice or an automatic top-up. One that we begin is stored before Stripe hears of it.
CREATE TABLE payments (
    id         uuid PRIMARY KEY,
    account_id uuid NOT NULL REFERENCES customers,
    kind       text NOT NULL,
    status     text NOT NULL,
    note       text NOT NULL,
    currency   text NOT NULL,
    amount     bigint NOT NULL, -- before tax
    total      bigint NOT NULL, -- what was paid
    credits    bigint NOT NULL, -- what it buys

    month        integer NOT NULL,
    plan         text NOT NULL,
    blocks       bigint NOT NULL,
    plan_price   bigint NOT NULL,
    block_price  bigint NOT NULL,
    base_credits bigint NOT NULL, -- what the month had without it
    grant_id     bigint NOT NULL,

    session_id  text NOT NULL,
    invoice_id  text NOT NULL,
    intent_id   text NOT NULL,
    method_id   text NOT NULL,
    is_invoiced boolean NOT NULL,
    attempt     integer NOT NULL,
    retry_at    timestamptz,
    invoice_url text NOT NULL,
    receipt_url text NOT NULL,

    returned     bigint NOT NULL, -- refunded or disputed
    taken_back   json NOT NULL, -- [[grant, credits], ...]; grant 0 is the debt
    disturbed_at timestamptz, -- when its refunds or disputes last changed
    nudges       bigint NOT NULL, -- counts reasons to look at those
    seen_nudges  bigint NOT NULL,

    created_at timestamptz NOT NULL,
    paid_at    timestamptz
);
CREATE INDEX ON payments (account_id, id);
CREATE UNIQUE INDEX ON payments (intent_id) WHERE intent_id <> '';
CREATE UNIQUE INDEX ON payments (invoice_id) WHERE invoice_id <> '';
CREATE UNIQUE INDEX ON payments (account_id, month) WHERE kind = 'overage';
CREATE UNIQUE INDEX ON payments (account_id) WHERE kind = 'auto_top_up' AND status IN ('open', 'pending');
CREATE INDEX ON payments (account_id) WHERE status IN ('unpaid', 'stuck', 'refunding');
CREATE INDEX ON payments (paid_at) INCLUDE (amount, total, returned, credits) WHERE status = 'paid'; -- for the console's sums
CREATE INDEX ON payments (disturbed_at) WHERE disturbed_at IS NOT NULL;

-- A payment becomes credits once, whatever the code above the ledger does.
CREATE UNIQUE INDEX ledger_entries_top_up ON ledger_entries (account_id, payment_id) WHERE kind = 'top_up' AND payment_id <> '';

CREATE TABLE promo_codes (
    id         uuid PRIMARY KEY,
    code       text NOT NULL UNIQUE, -- in upper case
    credits    bigint NOT NULL,
    max_uses   bigint NOT NULL,
    uses       bigint NOT NULL,
    expires_at timestamptz NOT NULL,
    created_at timestamptz NOT NULL,
    CHECK (uses <= max_uses)
);

CREATE TABLE redemptions (
    account_id uuid NOT NULL REFERENCES accounts,
    code_id    uuid NOT NULL REFERENCES promo_codes,
    PRIMARY KEY (account_id, code_id)
);
