package main

import "context"

// idAt is SQL for a random ULID of the time in the column at.
const idAt = `(lpad(to_hex((extract(epoch FROM at) * 1000)::bigint), 12, '0') || left(md5(random()::text), 20))::uuid`

// addUsers leaves a tenth of the accounts unclaimed. The import makes the others their users' own.
func (b *business) addUsers(ctx context.Context) error {
	_, err := b.data.DB.Pool.Exec(ctx, `
INSERT INTO users (id, email, is_verified, next_email, name, password_hash, is_admin, is_support, has_totp, totp_step, created_at)
SELECT `+idAt+`, 'developer@customer' || n || '.example.com', true, '', 'Developer Número ' || n, repeat('x', 97), false, n % 20000 = 1, false, 0, at
FROM generate_series(0, $1 - 1) n, LATERAL (SELECT now() - interval '365 days' * (1 - n::float / $1) AS at) t WHERE n % 10 <> 9`, b.accounts)
	return err
}

// addRecords writes directly what the use cases would take hours over.
func (b *business) addRecords(ctx context.Context) error {
	_, err := b.data.DB.Pool.Exec(ctx, `
INSERT INTO customers (account_id, stripe_id, plan, plan_price) SELECT account_id, 'cus_' || left(md5(account_id::text), 14), plan, 4900 FROM books WHERE plan = 'pro';

-- Each of them has paid twelve times. One payment in 100 has been partly returned, and one in 2,000 is owed.
INSERT INTO payments (id, account_id, kind, status, note, currency, amount, total, credits, month, plan, blocks, plan_price, block_price, base_credits, grant_id,
	session_id, invoice_id, intent_id, method_id, is_invoiced, attempt, invoice_url, receipt_url, returned, taken_back, nudges, seen_nudges, created_at, paid_at)
SELECT `+idAt+`, account_id, 'renewal', CASE WHEN n % 2000 = 0 THEN 'unpaid' ELSE 'paid' END, '', 'usd', 4900, 5880, 10000,
	extract(year FROM at) * 12 + extract(month FROM at) - 1, plan, 0, 4900, 0, 0, 0, '', 'in_' || n, 'pi_' || n, '', true, 0,
	'https://invoices.example.com/' || repeat('i', 130), 'https://receipts.example.com/' || repeat('r', 130),
	CASE WHEN n % 100 = 1 THEN 1000 ELSE 0 END, '[]', 0, 0, at, CASE WHEN n % 2000 <> 0 THEN at END
FROM (SELECT *, row_number() OVER (ORDER BY at) AS n FROM (
	SELECT account_id, plan, now() - interval '30 days' * (ago + random()) AS at FROM customers, generate_series(0, 11) ago) due) numbered;

INSERT INTO trail_events (id, account_id, actor, channel, ip, action, detail, reason, created_at)
SELECT `+idAt+`, account_id, email, 'page', '203.0.113.7', action, 'Production key of ' || email, '', at FROM (
	SELECT account_id, email, action, u.created_at + (now() - u.created_at) * share AS at FROM members JOIN users u ON id = user_id,
		(VALUES ('user.create', 0), ('account.create', 0), ('key.create', 0.3)) AS done(action, share) ORDER BY at) events;

INSERT INTO promo_codes SELECT `+idAt+`, 'WELCOME' || n, 100, 1000, n, now() + interval '30 days', at
FROM generate_series(1, 1000) n, LATERAL (SELECT now() - interval '8 hours' * n AS at) t;

-- The year before the month of calls, as the console sums it.
INSERT INTO site_rollups (day, operation, calls, errors, credits, latency_us)
SELECT date_trunc('day', now() - interval '24 hours' * ago, 'UTC'), 'operation' || operation, 100000, 2000, 98000 * (1 + operation), 10000000000
FROM generate_series(31, 365) ago, generate_series(0, 7) operation`)
	return err
}
