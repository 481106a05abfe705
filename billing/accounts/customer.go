package accounts

import (
	"context"

	"farebox/models"
)

// Permitted returns an account to which the actor has the right, for the use cases of other packages.
func (s *Service) Permitted(ctx context.Context, actor Actor, id models.ID, right Right) (Membership, error) {
	return permitted(s.db.Read(ctx), actor, id, right)
}

// Authorize refuses an actor who may not change an account whose book the transaction has locked, and records the change.
func Authorize(tx *models.Tx, actor Actor, id models.ID, right Right, action, detail string) error {
	if _, err := changeable(tx, actor, id, right); err != nil {
		return err
	}
	return leaveTrail(tx, actor, id, action, "%s", detail)
}

// AnnouncePlan has every node learn that an account's plan has changed.
func (s *Service) AnnouncePlan(tx *models.Tx, id models.ID) error {
	return s.announceKeys(tx, "account_id = ? AND revoked_at IS NULL", id)
}

// overridePurchase keeps payments from undoing what an admin or a closing has done to a plan.
// If that leaves the account with nothing to pay for, its subscription ends too.
func overridePurchase(tx *models.Tx, id models.ID, endsSubscription bool) error {
	var customer models.Customer
	if found := tx.Where("account_id = ?", id).Find(&customer); found.Error != nil || found.RowsAffected == 0 {
		return found.Error
	}
	customer.IsOverridden, customer.DueAt = true, &tx.Now
	if endsSubscription {
		customer.Forfeits = models.MonthOf(tx.Now)
		customer.Wish(models.Deal{}, customer.Forfeits)
	}
	if err := tx.Save(&customer).Error; err != nil {
		return err
	}
	return tx.Enqueue(models.CustomerJob{Account: id})
}
