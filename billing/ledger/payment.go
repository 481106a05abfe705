package ledger

import (
	"time"

	"farebox/billing/catalog"
	"farebox/models"
)

// TopUp adds paid credits, which never end. The entry's one move names their grant.
func (b *Book) TopUp(now time.Time, credits int64, cause models.Cause) (models.Entry, error) {
	if err := checkPaid(credits); err != nil {
		return models.Entry{}, err
	}
	return b.credit(now, models.EntryTopUp, TopUp, credits, time.Time{}, cause)
}

func checkPaid(credits int64) error {
	if credits < 1 || credits > catalog.MaxCredits {
		return models.Errorf(models.Invalid, "A payment is for 1 to 1,000,000,000,000 credits.")
	}
	return nil
}

// repayDebt sets any available credits against the debt, so an account in debt has none to spend.
func (b *Book) repayDebt(now time.Time) {
	if parts := b.pick(b.Debt); len(parts) > 0 {
		b.post(now, models.Entry{
			Kind:  models.EntryRepayment,
			Moves: negated(parts).Plus(models.DebtGrant, parts.Sum()),
			Cause: models.Cause{Reason: "Set against credits owed for a reversed payment"},
		})
	}
}
