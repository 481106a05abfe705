// Package overview reads across all accounts for the operator: the figures of the business,
// what needs attention, and search. It writes nothing.
package overview

import (
	"context"
	"database/sql"
	"time"

	"farebox/billing/accounts"
	"farebox/models"
)

const topRows = 8

// Reader answers admins and support.
type Reader struct{ DB *models.DB }

// Use is what some calls came to. Its Name is that of an operation or an account.
type Use struct {
	Day                    time.Time
	ID                     models.ID
	Name                   string
	Credits, Calls, Errors int64
	LatencyUS              int64 `gorm:"column:latency_us"`
	Revenue                models.Cents
	Sold                   int64
}

// Figures are those of some whole days.
type Figures struct {
	// Days are all those of the span. Revenue and Sold are before tax, and net of what was returned since.
	Days       []Use
	Operations []Use
	// Accounts are those that have used the most this month.
	Accounts []Use
	// Outstanding is what is left of top-ups and adjustments. Allowances expire, so they are no debt of the operator's.
	Outstanding int64
}

// siteUse joins the hours that are over with those that are not. Credits lag by one run of the rollup.
const siteUse = `(
	SELECT day, operation, credits, calls, errors, latency_us FROM site_rollups WHERE day >= @from
	UNION ALL
	SELECT date_trunc('day', hour, 'UTC'), operation, 0, calls, errors, latency_us FROM (
		SELECT hour, operation, sum(calls) AS calls, coalesce(sum(calls) FILTER (WHERE status >= 400), 0) AS errors, sum(latency_us) AS latency_us
		FROM recent_calls WHERE hour >= @from GROUP BY 1, 2) c
	UNION ALL
	SELECT date_trunc('day', hour, 'UTC'), operation, credits, 0, 0, 0 FROM (
		SELECT hour, operation, sum(credits) AS credits FROM recent_credits WHERE hour >= @from GROUP BY 1, 2) c
) AS site`

// Figures reads the last so many days, today included.
func (r Reader) Figures(ctx context.Context, actor accounts.Actor, days int) (figures Figures, err error) {
	if err := actor.RequireStaff(); err != nil {
		return figures, err
	}
	now := r.DB.Now()
	first := now.Truncate(24*time.Hour).AddDate(0, 0, 1-days)
	var parts, sales []Use
	err = together(
		func() error {
			return r.DB.Read(ctx).Raw(`SELECT coalesce(sum(outstanding), 0)::bigint FROM books`).Scan(&figures.Outstanding).Error
		},
		func() error {
			return r.DB.Read(ctx).Raw(`SELECT day, operation AS name, sum(credits)::bigint AS credits, sum(calls)::bigint AS calls,
				sum(errors)::bigint AS errors, sum(latency_us)::bigint AS latency_us FROM `+siteUse+` GROUP BY 1, 2`, sql.Named("from", first)).Scan(&parts).Error
		},
		func() error {
			return r.DB.Read(ctx).Raw(`SELECT date_bin('1 day', paid_at, '2000-01-01T00:00:00Z') AS day,
					sum(least(amount, total) * (total - returned) / greatest(total, 1))::bigint AS revenue,
					sum(CASE WHEN total = 0 THEN 0 WHEN returned = 0 THEN credits ELSE (credits::numeric * (total - returned) / total)::bigint END)::bigint AS sold
				FROM payments WHERE status = 'paid' AND paid_at >= ? GROUP BY 1`, first).Scan(&sales).Error
		},
		func() error {
			return r.DB.Read(ctx).Raw(`SELECT id, name, used AS credits FROM (
					SELECT account_id, used FROM books WHERE period = ? AND used > 0 ORDER BY used DESC LIMIT ?) top
				JOIN accounts ON id = account_id ORDER BY used DESC, id`, models.MonthOf(now).Start().Format(time.DateOnly), topRows).Scan(&figures.Accounts).Error
		})
	figures.Days, figures.Operations = byDay(first, days, append(sales, parts...)), byOperation(parts)
	return figures, err
}
