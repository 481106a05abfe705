package overview

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"strings"
	"time"

	"farebox/billing/accounts"
	"farebox/models"
)

// MaxHits is how many of each kind a search gives.
const MaxHits = 20

// Hit is something that a search found.
type Hit struct {
	// Kind is "account", "user", "key", "request" or "payment".
	Kind          string
	ID, AccountID models.ID
	Title, Detail string
}

// A request's id holds its time, and the rollups say which accounts were calling then. So the log needs no index by id alone.
const findRequest = `
SELECT 'request' AS kind, CAST(@id AS uuid) AS id, account_id, name AS detail FROM (
	SELECT account_id FROM usage_rollups WHERE grain = 'hour' AND NOT by_key AND starts_at = @hour AND (calls = 0 OR @at BETWEEN first_call_at AND last_call_at)
	UNION SELECT account_id FROM recent_calls WHERE hour = @hour AND @at BETWEEN first_call_at AND last_call_at
	UNION SELECT account_id FROM recent_credits WHERE hour = @hour
) AS active JOIN accounts ON accounts.id = account_id
WHERE EXISTS (SELECT FROM request_log l WHERE l.account_id = active.account_id AND request_id = @id)
	OR EXISTS (SELECT FROM ledger_entries e WHERE e.account_id = active.account_id AND request_id = @id) LIMIT 1`

const findByID = `
SELECT 'account' AS kind, id, id AS account_id, name AS title, kind AS detail FROM accounts WHERE id = @id
UNION ALL SELECT 'user', id, NULL, email, name FROM users WHERE id = @id
UNION ALL SELECT 'key', k.id, account_id, display, a.name FROM api_keys k JOIN accounts a ON a.id = account_id WHERE k.id = @id
UNION ALL SELECT 'payment', p.id, account_id, intent_id, a.name FROM payments p JOIN accounts a ON a.id = account_id WHERE p.id = @id`

var findByText = []string{
	`SELECT 'account' AS kind, id, id AS account_id, name AS title, kind AS detail FROM accounts WHERE strpos(search_text, @lower) > 0`,
	`SELECT 'user' AS kind, id, email AS title, name AS detail FROM users WHERE strpos(search_text, @lower) > 0`,
	`SELECT 'account' AS kind, id, id AS account_id, name AS title, email AS detail FROM imported_accounts JOIN accounts ON id = account_id
		WHERE claimed_at IS NULL AND strpos(email, @lower) > 0`,
	`SELECT 'key' AS kind, k.id, account_id, display AS title, a.name AS detail FROM api_keys k JOIN accounts a ON a.id = account_id WHERE display = @text OR hash = @hash`,
	`SELECT 'payment' AS kind, p.id, account_id, CAST(@text AS text) AS title, a.name AS detail FROM payments p JOIN accounts a ON a.id = account_id
		WHERE intent_id <> '' AND intent_id = @text OR invoice_id <> '' AND invoice_id = @text`,
	`SELECT 'account' AS kind, id, id AS account_id, accounts.name AS title, stripe_id AS detail FROM customers JOIN accounts ON id = account_id WHERE stripe_id <> '' AND stripe_id = @text`,
}

// Search finds things by a part of a name or an address, or by a whole id, display form or key.
func (r Reader) Search(ctx context.Context, actor accounts.Actor, text string) (hits []Hit, err error) {
	if err := actor.RequireStaff(); err != nil {
		return nil, err
	}
	if text = strings.TrimSpace(models.Storable(text, 1000)); text == "" {
		return nil, nil
	}
	if id, isID := models.ParseID(text); isID {
		args := []any{sql.Named("id", id), sql.Named("at", id.Time()), sql.Named("hour", id.Time().Truncate(time.Hour))}
		if err = r.DB.Read(ctx).Raw(findByID, args...).Scan(&hits).Error; err == nil && len(hits) == 0 {
			err = r.DB.Read(ctx).Raw(findRequest, args...).Scan(&hits).Error
		}
		if err != nil || len(hits) > 0 {
			return hits, err
		}
	}
	hash := sha256.Sum256([]byte(text))
	found, queries := make([][]Hit, len(findByText)), make([]func() error, len(findByText))
	for i, query := range findByText {
		queries[i] = func() error {
			return r.DB.Read(ctx).Raw(query+" LIMIT @most", sql.Named("text", strings.ReplaceAll(text, "…", "...")), sql.Named("lower", strings.ToLower(text)),
				sql.Named("hash", hash[:]), sql.Named("most", MaxHits)).Scan(&found[i]).Error
		}
	}
	err = together(queries...)
	for _, some := range found {
		hits = append(hits, some...)
	}
	return hits, err
}
