package overview

import (
	"context"
	"time"

	"farebox/billing/accounts"
	"farebox/models"
)

// upstreamWindow is how long a failed call counts, if none has succeeded since.
const upstreamWindow = 15 * time.Minute

// Health is what may need attention, and how far the installation has come.
type Health struct {
	Jobs   []FailingJob
	Prices []UnreadPrice
	// Webhooks are the operator's endpoints that Farebox has switched off.
	Webhooks []models.Webhook
	// UpstreamFailedAt is nil unless the latest call that was forwarded got no answer.
	UpstreamFailedAt *time.Time
	Audit            accounts.AuditResult

	HasCustomer, HasCharge bool
}

// FailingJob is a kind of job that awaits another try, or has been given up in the last hour and has not worked since.
type FailingJob struct {
	Name, Error string
	Count       int64
}

// UnreadPrice is an operation that was charged its hold in the last day, since its answer could not be priced.
type UnreadPrice struct {
	Operation string
	Count     int64
	Latest    models.ID
}

// Health looks for trouble.
func (r Reader) Health(ctx context.Context, actor accounts.Actor) (health Health, err error) {
	if err := actor.RequireStaff(); err != nil {
		return health, err
	}
	now := r.DB.Now()
	var progress struct{ HasCustomer, HasCharge bool }
	var upstream struct{ Failed, Answered *time.Time }
	err = together(
		func() error {
			return r.DB.Read(ctx).Raw(`SELECT coalesce(args->>'name', kind) AS name, count(*),
					left((array_agg(errors[cardinality(errors)]->>'error' ORDER BY id DESC))[1], 300) AS error
				FROM river_job j WHERE kind <> 'stripe_customer' AND (state = 'retryable' OR state = 'discarded' AND finalized_at > now() - interval '1 hour'
					AND NOT EXISTS (SELECT FROM river_job WHERE state = 'completed' AND kind = j.kind AND args = j.args AND id > j.id))
				GROUP BY 1 ORDER BY 2 DESC`).Scan(&health.Jobs).Error
		},
		func() error {
			return r.DB.Read(ctx).Raw(`SELECT max(last_call_at) FILTER (WHERE outcome LIKE 'upstream%') AS failed,
					max(last_call_at) FILTER (WHERE outcome IN ('charged', 'free')) AS answered
				FROM recent_calls WHERE last_call_at > ?`, now.Add(-upstreamWindow)).Scan(&upstream).Error
		},
		func() error {
			return r.DB.Read(ctx).Raw(`SELECT operation, count(*), (array_agg(request_id ORDER BY request_id DESC))[1] AS latest FROM (
					SELECT operation, request_id FROM request_log WHERE detail LIKE '%`+models.UnreadPrice+`%' AND request_id > ? ORDER BY request_id DESC LIMIT 10000) rows
				GROUP BY 1 ORDER BY 2 DESC LIMIT ?`, models.FirstID(now.Add(-24*time.Hour)), topRows).Scan(&health.Prices).Error
		},
		func() error {
			return r.DB.Read(ctx).Select("id", "url", "disabled_at", "disabled_for").Order("id").
				Where("account_id IS NULL AND disabled_at IS NOT NULL AND disabled_for <> ?", models.DisabledByHand).Find(&health.Webhooks).Error
		},
		func() (err error) {
			if health.Audit, err = accounts.LastAudit(r.DB.Read(ctx)); err != nil {
				return err
			}
			return r.DB.Read(ctx).Raw(`SELECT EXISTS (SELECT FROM accounts WHERE NOT is_sample AND NOT EXISTS (
					SELECT FROM members JOIN users ON users.id = user_id WHERE account_id = accounts.id AND is_admin)) AS has_customer,
				EXISTS (SELECT FROM books JOIN accounts ON id = account_id WHERE used > 0 AND NOT is_sample)
					OR EXISTS (SELECT FROM usage_rollups JOIN accounts ON id = account_id WHERE credits > 0 AND NOT is_sample) AS has_charge`).Scan(&progress).Error
		})
	if upstream.Failed != nil && (upstream.Answered == nil || upstream.Failed.After(*upstream.Answered)) {
		health.UpstreamFailedAt = upstream.Failed
	}
	health.HasCustomer, health.HasCharge = progress.HasCustomer, progress.HasCharge
	return health, err
}
