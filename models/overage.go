package models

import (
	"database/sql"

	"github.com/shopspring/decimal"
	"gorm.io/gorm"
)

// OverageSum is overage net of refunds, at the prices in its entries.
type OverageSum struct {
	Credits int64
	Cost    decimal.Decimal
}

// OverageOf sums the overage of the calls made in some months, the last included. It adds the
// entries that are not rolled up yet, so it is exact.
func OverageOf(db *gorm.DB, account ID, first, last Month) (sum OverageSum, err error) {
	err = db.Raw(`SELECT coalesce(sum(credits), 0)::bigint AS credits, coalesce(sum(cost), 0) AS cost FROM (
			SELECT credits, cost FROM overage_sums WHERE account_id = @account AND month >= @from AND month < @to
			UNION ALL
			SELECT overage, overage * overage_price FROM ledger_entries
			WHERE account_id = @account AND number > coalesce((SELECT last_entry FROM rollup_cursors WHERE account_id = @account), 0)
				AND overage <> 0 AND called_at >= @from AND called_at < @to
		) AS parts`, sql.Named("account", account), sql.Named("from", first.Start()), sql.Named("to", last.End())).Scan(&sum).Error
	return sum, err
}
