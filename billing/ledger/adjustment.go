package ledger

import (
	"time"

	"farebox/billing/catalog"
	"farebox/models"
)

// maxLiveGrants bounds the work of one call. Spent and ended grants do not count.
const maxLiveGrants = 10_000

// CheckAdjustment notes what is wrong with an adjustment on any book, at any time.
func CheckAdjustment(checks *models.Checks, credits int64, endsAt time.Time) {
	checks.Require(credits != 0, "credits", "Give a number of credits other than 0.")
	checks.Require(-catalog.MaxCredits <= credits && credits <= catalog.MaxCredits,
		"credits", "One adjustment can add or remove at most 1,000,000,000,000 credits.")
	checks.Require(endsAt.IsZero() || credits >= 0, "expires_at", "Only added credits can have an end.")
	checks.Require(endsAt.Year() <= 9999, "expires_at", "The end must be before the year 10000.")
}

// Adjust adds credits as a grant that ends at endsAt, or never if that is zero.
// Negative credits are taken from what remains, in spending order.
func (b *Book) Adjust(now time.Time, credits int64, endsAt time.Time, cause models.Cause) (models.Entry, error) {
	var checks models.Checks
	CheckAdjustment(&checks, credits, endsAt)
	checks.Require(endsAt.IsZero() || endsAt.After(now), "expires_at", "The end must be in the future.")
	if err := checks.Err(); err != nil {
		return models.Entry{}, err
	}
	if credits > 0 {
		return b.credit(now, models.EntryAdjustment, Adjustment, credits, endsAt, cause)
	}
	parts := b.pick(-credits)
	if remaining := parts.Sum(); remaining < -credits {
		return models.Entry{}, models.FieldErrorf(models.Conflict, "credits",
			"The account has %d credits remaining, so %d cannot be removed.", remaining, -credits)
	}
	return b.post(now, models.Entry{Kind: models.EntryAdjustment, Moves: negated(parts), Cause: cause}), nil
}

// credit adds a grant outside the plan.
func (b *Book) credit(now time.Time, entryKind models.EntryKind, kind GrantKind, credits int64, endsAt time.Time, cause models.Cause) (models.Entry, error) {
	if b.total()+credits > MaxBalance {
		return models.Entry{}, models.FieldErrorf(models.Conflict, "credits", "An account can have at most 1,000,000,000,000,000 credits.")
	}
	if len(b.Grants) >= maxLiveGrants {
		return models.Entry{}, models.Errorf(models.Conflict, "An account can have at most 10,000 grants with credits left on them.")
	}
	grant := b.addGrant(kind, credits, endsAt)
	entry := b.post(now, models.Entry{Kind: entryKind, Moves: models.Moves{{Grant: grant.ID, Credits: credits}}, Cause: cause})
	b.tidy(now)
	return entry, nil
}
